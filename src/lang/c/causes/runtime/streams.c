/* The runtime of a traced build, part 5: input and output. */

static struct { const volatile void *address; int type; } targets[MOST_VALUES];

void labgrade_target(int position, const volatile void *address, int type) {
    if (position < MOST_VALUES) targets[position].address = address, targets[position].type = type;
}

/* `characters` has a bit for each target of a `%c` that does not skip white space. */
static void note_filled(int filled, int characters) {
    for (int i = 0; i < filled && i < MOST_VALUES && targets[i].address; i++) {
        labgrade_stored(current, 0, targets[i].address, targets[i].type);
        char got = characters >> i & 1 ? *(const char *)targets[i].address : 0;
        if (got == '\n' || got == ' ') REPORT_ONCE("{\"scanned_space\":{\"byte\":%d}}", got);
    }
}

/* A program that has failed to read this many times in a row is not going to stop by itself. */
enum { MOST_FAILED_READS = 100000 };

void labgrade_input(int is_end) {
    reader = current;
    reads_after_end = is_end ? reads_after_end + 1 : 0;
    if (reads_after_end > MOST_FAILED_READS && settings.halts) give_up();
}

int labgrade_scanned(int asked, int characters, int is_ignored, int is_stdin, int filled) {
    int done = filled < 0 ? 0 : filled;
    int is_end = done < asked && (filled < 0 || (is_stdin && feof(stdin)));
    note_filled(done, characters);
    labgrade_input(is_end);
    mismatches = done < asked && !is_end ? mismatches + 1 : 0;
    if (done >= asked) unfilled.address = 0;
    if (done >= asked || (is_end && !is_ignored)) return filled;
    int next = is_stdin && !is_end ? ungetc(getc(stdin), stdin) : EOF;
    REPORT_ONCE("{\"short_scan\":{\"asked\":%d,\"filled\":%d,\"is_end\":%s,\"next\":%d}}", asked, done, is_end ? "true" : "false", next);
    if (mismatches > MOST_FAILED_READS && settings.halts) give_up();
    if (is_ignored && done < MOST_VALUES && (unfilled.address = targets[done].address)) {
        unfilled.statement = current;
        for (int i = 0; i < 8; i++) unfilled.bytes[i] = unfilled.address[i];
    }
    return filled;
}

/* The stream whose output is wrong. */
static FILE *watched;

static long length_of(const char *text) {
    long length = 0;
    while (text[length]) length++;
    return length;
}

static int holds_wrong_byte(FILE *stream, long length) {
    return stream && stream == watched && printed <= settings.offset && settings.offset < printed + length;
}

/* Makes the origin of a string that of its byte `index`, or of the byte before where that tells
 * more. Says whether the string should have ended there, and goes on with older text. */
static int blame_byte(struct value *string, long index) {
    const char *text = string->address;
    long before = index ? origin_of(text + index - 1, 1) : 0;
    string->origin = origin_of(text + index, 1);
    int should_end = settings.wanted == '\n' || settings.wanted < 0;
    int is_old = should_end && text[index] && text[index] != '\n' && before > string->origin;
    if (is_old || (index && !text[index] && text[index - 1] == '\n')) string->origin = before;
    return is_old;
}

/* Looks for the wrong byte of `output` in the strings that the statement read, or just after one. */
static int find_in_strings(const char *output, long length) {
    struct visit *visit = &visits[current];
    long wrong = settings.offset - printed;
    for (struct value *value = visit->values; value < visit->values + visit->count; value++) {
        if (value->type != LABGRADE_TEXT) continue;
        long own = length_of(value->address);
        for (long start = wrong > own ? wrong - own : 0; start <= wrong && start + own <= length; start++)
            if ((own || !start) && !__builtin_memcmp(output + start, value->address, (unsigned long)own))
                return blame_byte(value, wrong - start);
    }
    return 0;
}

/* `output` is the first `known` of the bytes. */
static long count_output(FILE *stream, long length, const char *output, long known) {
    if (stream != watched || !stream || length <= 0) return length;
    if (holds_wrong_byte(stream, length)) {
        const char *is_old = find_in_strings(output, known) ? "true" : "false";
        report("{\"wrong_byte\":{\"length\":%ld,\"is_old_text\":%s}}", length, is_old);
    }
    if (!chunk_count || printer != current) chunk_count++;
    if (chunk_count <= MOST_CHUNKS) chunks[chunk_count - 1].statement = current, chunks[chunk_count - 1].length += length;
    printed += length;
    printer = current;
    if (printed > settings.output) give_up();
    return length;
}

static int count_character(FILE *stream, int result) {
    count_output(stream, result != EOF, "", 0);
    return result;
}

int __real_vfprintf(FILE *, const char *, va_list);
int __real_fputc(int, FILE *);
int __real_fputs(const char *, FILE *);
int __real_puts(const char *);
unsigned long __real_fwrite(const void *, unsigned long, unsigned long, FILE *);
long __real_write(int, const void *, unsigned long);
FILE *__real_fopen(const char *, const char *);

int __wrap_vfprintf(FILE *stream, const char *format, va_list arguments) {
    static char output[1 << 14];
    va_list again;
    va_copy(again, arguments);
    int length = __real_vfprintf(stream, format, arguments);
    int is_wanted = holds_wrong_byte(stream, length) && length < (int)sizeof output;
    if (is_wanted) vsnprintf(output, sizeof output, format, again);
    va_end(again);
    return count_output(stream, length, output, is_wanted ? length : 0);
}

int __wrap_vprintf(const char *format, va_list arguments) {
    return __wrap_vfprintf(stdout, format, arguments);
}

int __wrap_fprintf(FILE *stream, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = __wrap_vfprintf(stream, format, arguments);
    va_end(arguments);
    return length;
}

int __wrap_printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = __wrap_vfprintf(stdout, format, arguments);
    va_end(arguments);
    return length;
}

int __wrap_fputc(int c, FILE *stream) { return count_character(stream, __real_fputc(c, stream)); }
int __wrap_putc(int c, FILE *stream) { return __wrap_fputc(c, stream); }
int __wrap_putchar(int c) { return __wrap_fputc(c, stdout); }

int __wrap_fputs(const char *text, FILE *stream) {
    int result = __real_fputs(text, stream);
    count_output(stream, length_of(text), text, length_of(text));
    return result;
}

int __wrap_puts(const char *text) {
    int result = __real_puts(text);
    count_output(stdout, length_of(text) + 1, text, length_of(text));
    return result;
}

unsigned long __wrap_fwrite(const void *items, unsigned long size, unsigned long count, FILE *stream) {
    unsigned long written = __real_fwrite(items, size, count, stream);
    count_output(stream, written * size, "", 0);
    return written;
}

long __wrap_write(int file, const void *bytes, unsigned long length) {
    return count_output(file == 1 ? stdout : file == 2 ? stderr : 0, __real_write(file, bytes, length), "", 0);
}

static int is_watched(const char *name) {
    const char *wanted = settings.stream;
    if (!wanted || !name) return 0;
    if (name[0] == '.' && name[1] == '/') name += 2;
    while (*name && *name == *wanted) name++, wanted++;
    return *name == *wanted;
}

FILE *__wrap_fopen(const char *name, const char *mode) {
    FILE *stream = __real_fopen(name, mode);
    if (stream == watched) watched = 0;
    if (stream && mode[0] == 'w' && is_watched(name)) watched = stream;
    return stream;
}
