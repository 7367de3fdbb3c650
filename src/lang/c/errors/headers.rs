//! Which header declares a name, and what exists only on other systems.

use std::path::Path;

use super::{Site, is_among};
use crate::build::failure::Explanation;
use crate::lang::c::library;
use crate::lang::facts::Library;

const PARTS: [(Library, &str); 5] = [
    (Library::Stdio, "stdio.h"),
    (Library::Stdlib, "stdlib.h"),
    (Library::String, "string.h"),
    (Library::Ctype, "ctype.h"),
    (Library::Math, "math.h"),
];

/// What [`PARTS`] lacks, or places in a header that only includes the right one.
const NAMES: [(&str, &str); 16] = [
    ("stdio.h", "FILE EOF stdin stdout stderr BUFSIZ SEEK_SET SEEK_CUR SEEK_END"),
    ("stdlib.h", "NULL size_t EXIT_SUCCESS EXIT_FAILURE RAND_MAX"),
    ("strings.h", "strcasecmp strncasecmp bzero"),
    ("stdbool.h", "bool true false"),
    (
        "stdint.h",
        "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t intptr_t uintptr_t \
         INT32_MAX INT32_MIN INT64_MAX INT64_MIN UINT8_MAX UINT16_MAX UINT32_MAX UINT64_MAX SIZE_MAX",
    ),
    (
        "limits.h",
        "CHAR_BIT CHAR_MAX CHAR_MIN UCHAR_MAX SHRT_MAX SHRT_MIN INT_MAX INT_MIN UINT_MAX LONG_MAX \
         LONG_MIN ULONG_MAX LLONG_MAX LLONG_MIN",
    ),
    ("float.h", "FLT_MAX FLT_MIN FLT_EPSILON DBL_MAX DBL_MIN DBL_EPSILON"),
    ("math.h", "M_PI M_E INFINITY NAN HUGE_VAL"),
    ("assert.h", "assert"),
    ("errno.h", "errno ERANGE EINVAL ENOENT EINTR"),
    ("time.h", "clock clock_t time_t CLOCKS_PER_SEC difftime localtime strftime nanosleep"),
    ("stdarg.h", "va_list va_start va_arg va_end"),
    ("unistd.h", "sleep usleep fork execv execvp execlp dup2 getpid getopt optarg optind ssize_t"),
    ("fcntl.h", "O_RDONLY O_WRONLY O_RDWR O_CREAT O_TRUNC O_APPEND"),
    ("sys/wait.h", "waitpid WIFEXITED WEXITSTATUS"),
    ("pthread.h", "pthread_t pthread_create pthread_join pthread_mutex_t pthread_mutex_lock"),
];

const STANDARD_HEADERS: &str = "stdio.h stdlib.h string.h math.h ctype.h limits.h stdbool.h \
    stdint.h stddef.h assert.h time.h float.h errno.h unistd.h";
const WINDOWS_HEADERS: &str = "conio.h windows.h dos.h io.h direct.h process.h tchar.h stdafx.h \
    pch.h crtdbg.h intrin.h winsock.h winsock2.h graphics.h corecrt.h sal.h alloc.h";
const CPP_HEADERS: &str = "iostream iostream.h fstream sstream iomanip string vector map set \
    algorithm cstdio cstdlib cstring cmath bits/stdc++.h";

/// Functions of Windows compilers, with what to do instead.
const WINDOWS_FUNCTIONS: [(&str, &str); 17] = [
    ("scanf_s", "use `scanf`, without the sizes that follow each string"),
    ("sscanf_s", "use `sscanf`, without the sizes that follow each string"),
    ("fscanf_s", "use `fscanf`, without the sizes that follow each string"),
    ("printf_s fprintf_s", "use the function of the same name without `_s`"),
    ("sprintf_s _snprintf", "use `snprintf`"),
    ("gets_s", "use `fgets`"),
    ("fopen_s", "use `fopen`, which returns the file"),
    (
        "strcpy_s strncpy_s strcat_s strncat_s strtok_s memcpy_s",
        "use the function of the same name without `_s`, which takes other arguments",
    ),
    (
        "getch _getch getche _getche",
        "remove it if it only keeps the window open, or else use `getchar`",
    ),
    (
        "clrscr gotoxy textcolor kbhit _kbhit SetConsoleOutputCP",
        "remove it, since the tests use no window",
    ),
    ("strrev _strrev", "reverse the string with a loop of your own"),
    ("strlwr _strlwr", "call `tolower` on each character"),
    ("strupr _strupr", "call `toupper` on each character"),
    ("itoa _itoa ltoa _itoa_s", "use `sprintf`"),
    (
        "stricmp _stricmp strcmpi strnicmp _strnicmp",
        "use `strcasecmp` or `strncasecmp` from `<strings.h>`",
    ),
    ("Sleep", "remove it, or use `sleep` from `<unistd.h>`, which counts seconds"),
    ("__int64", "use `long long`"),
];

pub(super) fn declaring(name: &str) -> Option<&'static str> {
    let listed = NAMES.iter().find(|(_, names)| is_among(names, name)).map(|it| it.0);
    // Far more often a variable of the student's than the old function.
    let part = PARTS.iter().find(|(part, _)| name != "index" && library::part_has(*part, name));
    listed.or(part.map(|it| it.1)).or((name == "time").then_some("time.h"))
}

pub(super) fn windows_function(name: &str) -> Option<Explanation> {
    let (names, remedy) = WINDOWS_FUNCTIONS.iter().find(|(names, _)| is_among(names, name))?;
    let text = format!("`{name}` is Windows-only, and not part of standard C; {remedy}");
    Some(Explanation::new(format!("windows {names}"), text))
}

pub(super) fn not_found(site: &Site) -> Option<Explanation> {
    let by_gcc = site.message.strip_suffix(": No such file or directory");
    let name = by_gcc.or(site.quoted(0).filter(|_| site.says("' file not found")))?;
    let lower = name.to_lowercase().replace('\\', "/");
    let last = Path::new(&lower).file_name()?.to_string_lossy();
    let is_meant = |path: &&Path| {
        path.file_name().is_some_and(|own| own.to_string_lossy().to_lowercase() == last)
    };
    let is_near = |known: &&str| strsim::damerau_levenshtein(known, lower.trim()) <= 1;
    let misspelt = STANDARD_HEADERS.split(' ').find(is_near).filter(|known| *known != name);
    let is_quoted = site.text_of_line(site.line).contains('"');
    let (cause, text) = if let Some(own) = site.failure.files.paths().find(is_meant) {
        let own = own.display();
        let text = format!(
            "the compiler does not find `{name}`, but you have `{own}`; include it in quotation \
             marks, with the same capitals, and with its path from this file"
        );
        ("misnamed header".into(), text)
    } else if is_among(WINDOWS_HEADERS, &lower) {
        let text = format!(
            "`{name}` is Windows-only, and not part of standard C; remove the `#include`, and the \
             calls that need it{}",
            if lower == "conio.h" { ", such as `getch()` and `clrscr()`" } else { "" }
        );
        (format!("windows {lower}"), text)
    } else if is_among(CPP_HEADERS, name) {
        let text = format!(
            "`<{name}>` belongs to C++, but this file is compiled as C, whose headers are \
             `<stdio.h>`, `<stdlib.h>`, `<string.h>` and so on"
        );
        ("C++".into(), text)
    } else if let Some(known) = misspelt.or((lower == "studio.h").then_some("stdio.h")) {
        (
            format!("misspelt {known}"),
            format!("there is no header `{name}`; did you mean `{known}`?"),
        )
    } else if is_quoted {
        let text = format!("`{name}` is not among your files; hand it in, or correct the name");
        (format!("no header {name}"), text)
    } else {
        let text = format!("the header `{name}` does not exist here; check its spelling");
        (format!("no header {name}"), text)
    };
    Some(Explanation::new(cause, text).derailing())
}
