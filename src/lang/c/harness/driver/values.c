/* Writes the statements and values of a script, as reports show them. */
static void lg_step(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lg_shared->step, sizeof lg_shared->step, format, arguments);
    va_end(arguments);
}

static void lg_put(const char *format, ...) {
    long long room = LG_VALUES - lg_shared->length;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(lg_shared->values + lg_shared->length, room, format, arguments);
    va_end(arguments);
    if (length >= room) lg_give_up(LG_OUTPUT);
    lg_shared->length += length;
}

static void lg_open(void) { lg_put("%s = ", lg_shared->step); }

static void lg_close(void) {
    lg_put("\n");
    lg_shared->complete = lg_shared->length;
}

static void lg_signed(long long value) { lg_put("%lld", value); }
static void lg_unsigned(unsigned long long value) { lg_put("%llu", value); }
static void lg_bool(bool value) { lg_put(value ? "true" : "false"); }
static void lg_byte(unsigned char value) { lg_put(value < 10 ? "%d" : "%d (0x%02x)", value, value); }

/* The last digits depend on the order of operations, and -0 and -nan on luck. */
static void lg_real(double value, int digits) {
    value != value ? lg_put("nan") : lg_put("%.*g", digits, value + 0.0);
}
static void lg_float(float value) { lg_real(value, 6); }
static void lg_double(double value) { lg_real(value, 12); }

#define LG_NUMBER(...)                                                                         \
    _Generic((__VA_ARGS__), bool: lg_bool, float: lg_float, double: lg_double,                 \
             long double: lg_double, unsigned long: lg_unsigned,                               \
             unsigned long long: lg_unsigned, default: lg_signed)(__VA_ARGS__)

static void lg_escaped(unsigned char c, char quote) {
    if (c == quote || c == '\\') lg_put("\\%c", c);
    else if (c == '\n') lg_put("\\n");
    else if (c == '\t') lg_put("\\t");
    else lg_put(c >= ' ' && c <= '~' ? "%c" : "\\%03o", c);
}

static void lg_char(char c) {
    lg_put("'");
    lg_escaped(c, '\'');
    lg_put("' (0x%02x)", (unsigned char)c);
}

static void lg_chars(const char *text, size_t count) {
    if (!text) { lg_put("NULL"); return; }
    lg_put("\"");
    for (size_t i = 0; i < count; i++) lg_escaped(text[i], '"');
    lg_put("\"");
}

static void lg_string(const char *text, size_t most) {
    size_t count = 0;
    while (text && count < most && text[count]) count++;
    lg_chars(text, count);
}

static void lg_text(const char *text) { lg_string(text, SIZE_MAX); }
static void lg_pointer(const volatile void *at) { lg_put(at ? "not NULL" : "NULL"); }

/* For an expression whose type the script's reader does not know. Every branch must compile. */
#define LG_IS_VOID(e) __builtin_types_compatible_p(__typeof__(e), void)
#define LG_IS_POINTER(e) (__builtin_classify_type(e) == __builtin_classify_type((void *)0))
#define LG_ANY(e)                                                                              \
    do {                                                                                       \
        __auto_type lg_any = __builtin_choose_expr(LG_IS_VOID(e), ((void)(e), 0), (e));        \
        if (LG_IS_VOID(e)) lg_put("no value");                                                 \
        else if (!LG_IS_POINTER(lg_any)) LG_NUMBER(__builtin_choose_expr(LG_IS_POINTER(lg_any), 0, lg_any)); \
        else _Generic(lg_any, char *: lg_text, const char *: lg_text, default: lg_pointer)(    \
            __builtin_choose_expr(LG_IS_POINTER(lg_any), lg_any, NULL));                       \
    } while (0)

/* Whether to show what `at` points at: not if it is NULL or leads back to where we came from. */
static bool lg_follow(const void *at) {
    if (!at) { lg_put("NULL"); return false; }
    for (int up = lg_depth - 1; up >= 0; up--)
        if (lg_shared->path[up] == at) { lg_put("(back %d)", lg_depth - 1 - up); return false; }
    if (lg_depth == LG_DEEPEST) lg_give_up(LG_OUTPUT);
    lg_shared->path[lg_depth++] = at;
    lg_put("&");
    return true;
}
