//! Which functions make up the parts of the C library that a rule can name.

use crate::lang::facts::Library;

const CTYPE: &str = "isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint \
    ispunct isspace isupper isxdigit toascii tolower toupper";

/// Each also has a `float` and a `long double` form.
const MATH: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc \
    exp exp10 exp2 expm1 fabs fdim floor fma fmax fmin fmod fpclassify frexp hypot ilogb isfinite \
    isinf isnan isnormal ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf \
    nan nearbyint nextafter nexttoward pow remainder remquo rint round scalbln scalbn signbit sin \
    sincos sinh sqrt tan tanh tgamma trunc";

const STDIO: &str = "asprintf clearerr dprintf fclose fdopen feof ferror fflush fgetc fgetpos \
    fgets fileno fmemopen fopen fprintf fputc fputs fread freopen fscanf fseek fseeko fsetpos \
    ftell ftello fwrite getc getc_unlocked getchar getchar_unlocked getdelim getline gets \
    open_memstream pclose perror popen printf putc putc_unlocked putchar putchar_unlocked puts \
    remove rename rewind scanf setbuf setvbuf snprintf sprintf sscanf tmpfile tmpnam ungetc \
    vasprintf vdprintf vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf";

const STDLIB: &str = "_Exit abort abs aligned_alloc at_quick_exit atexit atof atoi atol atoll \
    bsearch calloc div drand48 exit free getenv labs ldiv llabs lldiv lrand48 malloc mblen \
    mbstowcs mbtowc mkdtemp mkstemp posix_memalign putenv qsort qsort_r quick_exit rand rand_r \
    random realloc reallocarray realpath setenv srand srand48 srandom strtod strtof strtol \
    strtold strtoll strtoul strtoull system unsetenv wcstombs wctomb";

const STRING: &str = "bcmp bcopy bzero explicit_bzero index memccpy memchr memcmp memcpy memmem \
    memmove mempcpy memrchr memset rawmemchr rindex stpcpy stpncpy strcasecmp strcasestr strcat \
    strchr strchrnul strcmp strcoll strcpy strcspn strdup strdupa strerror strerror_r strlcat \
    strlcpy strlen strncasecmp strncat strncmp strncpy strndup strndupa strnlen strpbrk strrchr \
    strsep strsignal strspn strstr strtok strtok_r strverscmp strxfrm";

/// Whether any of these parts has a function of this name.
pub(crate) fn has(function: &str) -> bool {
    use Library::*;
    [Ctype, Math, Stdio, Stdlib, String].iter().any(|part| part_has(*part, function))
}

/// The function that has the letters of `name` in another order or case, if none has that name.
pub(crate) fn misspelt(name: &str) -> Option<&'static str> {
    let letters = |name: &str| {
        let mut letters: Vec<char> = name.to_lowercase().chars().collect();
        letters.sort_unstable();
        letters
    };
    let mut known = [CTYPE, MATH, STDIO, STDLIB, STRING].into_iter().flat_map(|all| all.split(' '));
    known.find(|known| !has(name) && name.len() > 3 && letters(known) == letters(name))
}

pub(super) fn part_has(part: Library, function: &str) -> bool {
    let among = |names: &str, wanted| names.split(' ').any(|name| name == wanted);
    match part {
        Library::Ctype => among(CTYPE, function),
        Library::Stdio => among(STDIO, function),
        Library::Stdlib => among(STDLIB, function),
        Library::String => among(STRING, function),
        Library::Math => {
            among(MATH, function)
                || function.strip_suffix(['f', 'l']).is_some_and(|base| among(MATH, base))
        }
    }
}
