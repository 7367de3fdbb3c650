/* The runtime of a traced build, part 2: an event writes all that is kept of the run as one line of
 * JSON, which `lang::trace` reads. */

static char pending[1 << 14];
static int pending_length;
static long log_file;

static void flush_log(void) {
    syscall(SYS_write, log_file, pending, (long)pending_length);
    pending_length = 0;
}

static void put_list(const char *format, va_list arguments) {
    enum { LONGEST = 256 };
    if (pending_length > (int)sizeof pending - LONGEST) flush_log();
    pending_length += vsnprintf(pending + pending_length, LONGEST, format, arguments);
}

static void put(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    put_list(format, arguments);
    va_end(arguments);
}

/* The stores that an event lists. Writing a value adds the one that it came from. */
enum { MOST_LISTED = 64 };
static long listed[MOST_LISTED];
static int listed_count;

static void list_store(long number) {
    for (int i = 0; i < listed_count; i++)
        if (listed[i] == number) return;
    if (listed_count < MOST_LISTED && store_numbered(number)) listed[listed_count++] = number;
}

static void list_origins(const struct visit *visit) {
    for (int i = 0; i < visit->count; i++) list_store(visit->values[i].origin);
}

static void put_value(const struct value *value) {
    switch (value->type & ~15) {
    case LABGRADE_SIGNED: put("{\"whole\":%ld}", value->whole); break;
    case LABGRADE_UNSIGNED: put("{\"whole\":%lu}", (unsigned long)value->whole); break;
    case LABGRADE_CHARACTER: put("{\"character\":%ld}", value->whole); break;
    case LABGRADE_REAL: put("{\"real\":\"%.*g\"}", value->type & 8 ? 15 : 7, value->real); break;
    case LABGRADE_POINTER: put(value->whole ? "\"hidden\"" : "\"null\""); break;
    case LABGRADE_TEXT:
        put("{\"text\":[");
        for (int i = 0; i <= TEXT_KEPT && value->text[i]; i++) put("%s%d", i ? "," : "", value->text[i] & 255);
        put("]}");
        break;
    default: put("\"hidden\"");
    }
}

static void put_values(const struct visit *visit) {
    put("[");
    for (int i = 0; i < visit->count; i++) {
        put("%s[%d,", i ? "," : "", visit->values[i].name);
        put_value(&visit->values[i]);
        put(",%ld]", visit->values[i].origin);
    }
    put("]");
}

/* `rounds` is null for the copy of a visit that a store holds. */
static void put_visit(const struct visit *visit, const struct rounds *rounds) {
    put("{\"step\":%ld,\"times\":%ld,\"depth\":%d,\"outcome\":%s,\"values\":", visit->step, visit->times,
        visit->depth, visit->outcome ? "true" : "false");
    put_values(visit);
    if (rounds && rounds->count) {
        put(",\"rounds\":%ld,\"changed\":%d,\"first_rounds\":[", rounds->count, rounds->changed);
        for (int i = 0; i < ROUNDS_KEPT && i < rounds->count; i++) {
            put(i ? "," : "");
            put_values(&rounds->first[i]);
        }
        put("]");
    }
    put("}");
}

static void put_visits(void) {
    put(",\"visits\":{");
    for (int statement = 1, count = 0; statement <= highest; statement++) {
        if (!visits[statement].step) continue;
        put("%s\"%d\":", count++ ? "," : "", statement);
        put_visit(&visits[statement], &loops[statement]);
    }
    put("}");
}

/* Those that the last few statements' values came from, nearest first. */
static void put_stores(void) {
    enum { RECENT_STEPS = 12 };
    listed_count = 0;
    list_origins(&visits[current]);
    for (int statement = 1; statement <= highest; statement++)
        if (visits[statement].step > step - RECENT_STEPS) list_origins(&visits[statement]);
    put(",\"stores\":{");
    for (int i = 0; i < listed_count; i++) {
        const struct store *store = store_numbered(listed[i]);
        list_origins(&store->visit);
        put("%s\"%ld\":{\"statement\":%d,\"step\":%ld,\"visit\":", i ? "," : "", store->number,
            store->statement, store->step);
        put_visit(&store->visit, 0);
        put(",\"is_argument\":%s", store->is_argument ? "true" : "false");
        if (store->guard) put(",\"decision\":"), put_visit(&store->decision, 0);
        put("}");
    }
    put("}");
}

/* Only at the end of the run, and only if the list is whole. */
static void put_chunks(void) {
    put(",\"chunks\":[");
    for (int i = 0; has_ended && chunk_count <= MOST_CHUNKS && i < chunk_count; i++)
        put("%s[%d,%ld]", i ? "," : "", chunks[i].statement, chunks[i].length);
    put("]");
}

/* `format` gives the event as JSON. The log is opened each time, as a program may close any file. */
static void report(const char *format, ...) {
    enum { HERE = -100, APPEND_OR_CREATE = 02101 };
    va_list arguments;
    if (!settings.log) return;
    snprintf(pending, sizeof pending, "%s.trace", settings.log);
    log_file = syscall(SYS_openat, (long)HERE, pending, (long)APPEND_OR_CREATE, 0644L);
    put("\nlabgrade-trace {\"event\":");
    va_start(arguments, format);
    put_list(format, arguments);
    va_end(arguments);
    put(",\"statement\":%d,\"step\":%ld,\"printed\":%ld,\"printer\":%d,", current, step, printed, printer);
    put("\"reader\":%d,\"reads_after_end\":%ld,\"mismatches\":%ld", reader, reads_after_end, mismatches);
    put(",\"substitutes\":%ld", substitutes);
    put_visits();
    put_stores();
    put_chunks();
    put("}\n");
    flush_log();
    syscall(SYS_close, log_file);
}

/* Only the first of each kind of event tells anything. */
#define REPORT_ONCE(...) do { \
    static int is_reported; \
    if (!is_reported) is_reported = 1, report(__VA_ARGS__); \
} while (0)

static void stop(void) {
    syscall(SYS_exit_group, 99L);
}

static void give_up(void) {
    report("\"stuck\"");
    stop();
}
