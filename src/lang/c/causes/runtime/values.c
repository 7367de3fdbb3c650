/* The runtime of a traced build, part 4: the hooks for statements and values. */

void labgrade_at(int statement) {
    struct visit *visit = &visits[current = statement];
    if (statement > highest) highest = statement;
    visit->step = ++step;
    visit->times++;
    visit->depth = depth;
    visit->count = 0;
    if (settings.steps && step > settings.steps) give_up();
}

/* A condition has looked at the byte that the output needs next. */
static int has_seen_wanted;

int labgrade_test(int outcome) {
    struct visit *visit = &visits[current];
    for (int i = 0; printed == settings.offset && i < visit->count; i++)
        has_seen_wanted |= visit->values[i].whole == settings.wanted;
    return visit->outcome = outcome;
}

static int is_same(const struct value *one, const struct value *other) {
    if (one->type != LABGRADE_TEXT) return one->whole == other->whole;
    for (int i = 0; i <= TEXT_KEPT && (one->text[i] || other->text[i]); i++)
        if (one->text[i] != other->text[i]) return 0;
    return 1;
}

/* The statement before a loop's condition is the loop's start. */
int labgrade_round(int outcome) {
    struct visit *visit = &visits[current];
    struct rounds *rounds = &loops[current];
    if (has_seen_wanted && printed == settings.offset) REPORT_ONCE("\"passed_over\"");
    if (visits[current - 1].step > rounds->first[0].step) rounds->count = rounds->changed = 0;
    if (rounds->count < ROUNDS_KEPT) rounds->first[rounds->count] = *visit;
    rounds->count++;
    for (int i = 0; i < rounds->first[0].count; i++) {
        const struct value *first = &rounds->first[0].values[i], *now = &visit->values[i];
        if (i >= visit->count || now->name != first->name || !is_same(first, now)) rounds->changed |= 1 << i;
    }
    return visit->outcome = outcome;
}

int labgrade_enter(int statement) {
    enum { DEEP = 4000 };
    int caller = current;
    if (++depth == DEEP) REPORT_ONCE("\"deep\"");
    labgrade_at(statement);
    return caller;
}

void labgrade_leave(int *caller) {
    enum { MOST_RETURNS = 16 };
    static int returns;
    if (--depth == 0 && settings.reports_returns && returns++ < MOST_RETURNS) report("\"returned\"");
    struct visit *visit = &visits[current = *caller];
    /* A recursive call has been through the same statement, and left its own values. */
    if (visit->depth != depth) visit->count = 0, visit->depth = depth;
}

/* The statement that ended the program stays the current one. */
void labgrade_leave_main(int *caller) {
    if (*caller) labgrade_leave(caller);
    else depth--;
}

/* Memory that has no value yet is filled with a byte by which a read recognises it. */
void *labgrade_unset(const volatile void *address, unsigned long size) {
    enum { MOST_FILLED = 1 << 20 };
    if (size > MOST_FILLED) size = MOST_FILLED;
    step += size / 256;
    __builtin_memset((void *)address, settings.fill, size);
    return 0;
}

void *__real_malloc(unsigned long);

void *__wrap_malloc(unsigned long size) {
    void *block = __real_malloc(size);
    if (block && depth) labgrade_unset(block, size);
    return block;
}

/* The slot for a value that the current statement reads, unless it has read that name before. */
static struct value *slot(int name, int type) {
    struct visit *visit = &visits[current];
    for (int i = 0; i < visit->count; i++)
        if (visit->values[i].name == name) return 0;
    if (visit->count == MOST_VALUES) return 0;
    struct value *value = &visit->values[visit->count++];
    value->name = name, value->type = type, value->whole = value->origin = 0;
    return value;
}

/* The first variable that a `scanf` left as it was, and what it held then. */
static struct { const volatile char *address; char bytes[8]; int statement; } unfilled;

static void check_filled(int name, const volatile void *address, int size) {
    if (address != unfilled.address) return;
    unfilled.address = 0;
    for (int i = 0; i < size; i++)
        if (unfilled.bytes[i] != ((const char *)address)[i]) return;
    REPORT_ONCE("{\"unfilled\":{\"name\":%d,\"scan\":%d}}", name, unfilled.statement);
}

static int is_unset(const volatile void *address, int size) {
    for (int i = 0; i < size; i++)
        if (((const unsigned char *)address)[i] != settings.fill) return 0;
    return settings.fill != 0;
}

/* Reports the first read under each of a few names, and gives the value to read in its place. */
static long note_unset(int name, const char *what) {
    enum { MOST_NAMES = 4 };
    static int names[MOST_NAMES], count;
    int known = 0;
    slot(name, 0);
    substitutes++;
    while (known < count && names[known] != name) known++;
    if (known == count && count < MOST_NAMES) {
        names[count++] = name;
        report("{\"unset\":{\"name\":%d,\"what\":\"%s\"}}", name, what);
    }
    if (name != settings.varied || !settings.substitute) return 0;
    /* The substitute may start a long loop that the graded run never had. */
    if (settings.steps > 4 * step + 100000) settings.steps = 4 * step + 100000;
    return settings.substitute;
}

static void substitute(int name, void *address, int type) {
    const long NOWHERE = 1L << 45;
    int is_pointer = type == LABGRADE_POINTER + 8;
    long whole = note_unset(name, is_pointer ? "pointer" : type == LABGRADE_CHARACTER + 1 ? "character" : "value");
    if (is_pointer && whole) whole = NOWHERE;
    if (type == LABGRADE_REAL + 4) *(float *)address = whole;
    else if (type == LABGRADE_REAL + 8) *(double *)address = whole;
    else if ((type & 15) == 1) *(char *)address = whole;
    else if ((type & 15) == 2) *(short *)address = whole;
    else if ((type & 15) == 4) *(int *)address = whole;
    else *(long *)address = whole;
}

void labgrade_note(int name, const volatile void *address, int type) {
    int size = type & 15;
    struct value *value = type ? slot(name, type) : 0;
    if (!value) return;
    value->origin = origin_of(address, size);
    if (type == LABGRADE_REAL + 4) value->real = *(float *)address;
    else value->whole = bits_at(address, size);
    if ((type & ~15) == LABGRADE_UNSIGNED && size < 8) value->whole &= (1L << 8 * size) - 1;
}

void labgrade_read(int name, const volatile void *address, int type) {
    int size = type & 15;
    if (!type || is_forbidden(address, size)) return;
    check_filled(name, address, size);
    if (is_unset(address, size)) return substitute(name, (void *)address, type);
    labgrade_note(name, address, type);
}

/* For a text that the C library is about to read up to its '\0'. */
void labgrade_string(int name, const char *text) {
    long length = 0;
    if (!text) return;
    check_filled(name, text, 1);
    while (text[length] && !is_unset(text + length, 1)) length++;
    step += length / 16;
    if (is_forbidden(text, length + 1)) {
        if (!is_forbidden(text, 1)) REPORT_ONCE("{\"unterminated\":{\"name\":%d}}", name);
        return;
    }
    if (text[length]) {
        char *end = (char *)text + length;
        long other = note_unset(name, length ? "end_of_string" : "value");
        if (other && !is_forbidden(end + 1, 1) && is_unset(end + 1, 1)) *end++ = '?';
        *end = 0;
        return;
    }
    struct value *value = slot(name, LABGRADE_TEXT);
    if (value) value->address = text;
    for (int i = 0; value && i <= TEXT_KEPT && i <= length; i++) value->text[i] = text[i];
}

long labgrade_index(int name, long length, long index) {
    if (index >= 0 && index < length) return index;
    REPORT_ONCE("{\"index\":{\"name\":%d,\"index\":%ld,\"length\":%ld}}", name, index, length);
    if (settings.halts) stop();
    return index;
}

int labgrade_repairs(int repair) {
    return settings.repair == repair;
}

double labgrade_divide(int name, long left, long right) {
    if (left % right == 0) return left / right;
    REPORT_ONCE("{\"fraction\":{\"name\":%d,\"left\":%ld,\"right\":%ld}}", name, left, right);
    return labgrade_repairs(LABGRADE_KEEP_FRACTIONS) ? (double)left / right : left / right;
}

/* The compiler's checks of arithmetic call these in place of the sanitizer's library. */
struct operand_type { unsigned short kind, is_signed : 1, log_of_bits : 15; };
struct operation { const char *file; unsigned line, column; const struct operand_type *type; };

static void overflow(const struct operation *at, long left, char sign, long right) {
    int bits = 1 << at->type->log_of_bits;
    if (bits > 64 || !depth) return;
    if (bits == 32) left = (int)left, right = (int)right;
    REPORT_ONCE("{\"overflow\":{\"left\":%ld,\"sign\":\"%c\",\"right\":%ld,\"bits\":%d}}", left, sign, right, bits);
}

void __wrap___ubsan_handle_add_overflow(void *at, long a, long b) { overflow(at, a, '+', b); }
void __wrap___ubsan_handle_sub_overflow(void *at, long a, long b) { overflow(at, a, '-', b); }
void __wrap___ubsan_handle_mul_overflow(void *at, long a, long b) { overflow(at, a, '*', b); }
void __wrap___ubsan_handle_negate_overflow(void *at, long a) { overflow(at, 0, '-', a); }
void __wrap___ubsan_handle_divrem_overflow(void *at, long a, long b) { overflow(at, a, '/', b); }

void __wrap___ubsan_handle_shift_out_of_bounds(const struct operation *at, long value, long places) {
    (void)value;
    if (depth) REPORT_ONCE("{\"shift\":{\"places\":%d,\"bits\":%d}}", (int)places, 1 << at->type->log_of_bits);
}
