/* What an instrumented file calls. It includes no header, which would come before the file's own
 * feature macros, and each macro evaluates the student's expression once. */
#ifndef LABGRADE_HOOKS
#define LABGRADE_HOOKS

void labgrade_at(int statement);
int labgrade_test(int outcome);
int labgrade_round(int outcome);
int labgrade_enter(int statement);
void labgrade_leave(int *caller);
void labgrade_leave_main(int *caller);
void *labgrade_unset(const volatile void *address, unsigned long size);
void labgrade_read(int name, const volatile void *address, int type);
void labgrade_note(int name, const volatile void *address, int type);
void labgrade_string(int name, const char *text);
long labgrade_index(int name, long length, long index);
double labgrade_divide(int name, long left, long right);
void *labgrade_stored(int statement, int guard, const volatile void *address, int type);
int labgrade_repairs(int repair);
void labgrade_target(int position, const volatile void *address, int type);
int labgrade_scanned(int asked, int characters, int is_ignored, int is_stdin, int filled);
void labgrade_input(int is_end);

/* A type is one of these plus its size, or 0 if its values are not followed. */
enum {
    LABGRADE_SIGNED = 0x10, LABGRADE_UNSIGNED = 0x20, LABGRADE_CHARACTER = 0x30,
    LABGRADE_REAL = 0x40, LABGRADE_POINTER = 0x50, LABGRADE_TEXT = 0x60
};

/* As `Repair` in run.rs. */
enum { LABGRADE_KEEP_FRACTIONS = 1, LABGRADE_SKIP_SPACE = 2 };

#define LABGRADE_IS_REAL(x) (__builtin_classify_type(x) == 8)
#define LABGRADE_IS_WHOLE(x) (__builtin_classify_type((x) + 0) == 1)
#define LABGRADE_IS_POINTER(x) (__builtin_classify_type(x) == 5 \
    && __builtin_types_compatible_p(__typeof__(x), __typeof__(((void)0, x))))
#define LABGRADE_TYPE(x) (__extension__ _Generic(x, \
    char: LABGRADE_CHARACTER + 1, signed char: LABGRADE_SIGNED + 1, short: LABGRADE_SIGNED + 2, \
    int: LABGRADE_SIGNED + 4, long: LABGRADE_SIGNED + 8, long long: LABGRADE_SIGNED + 8, \
    _Bool: LABGRADE_UNSIGNED + 1, unsigned char: LABGRADE_UNSIGNED + 1, \
    unsigned short: LABGRADE_UNSIGNED + 2, unsigned: LABGRADE_UNSIGNED + 4, \
    unsigned long: LABGRADE_UNSIGNED + 8, unsigned long long: LABGRADE_UNSIGNED + 8, \
    float: LABGRADE_REAL + 4, double: LABGRADE_REAL + 8, \
    default: LABGRADE_IS_POINTER(x) ? LABGRADE_POINTER + 8 : 0))

#define LABGRADE_FRAME(statement, leave) \
    int labgrade_caller __attribute__((cleanup(leave))) = labgrade_enter(statement);

#define LABGRADE_VARIABLE(name, x) (labgrade_read(name, &x, LABGRADE_TYPE(x)), x)

/* The result can still be assigned to. */
#define LABGRADE_OBJECT(name, x) (*__extension__({ \
    __auto_type labgrade_object = &x; \
    labgrade_read(name, labgrade_object, LABGRADE_TYPE(*labgrade_object)); \
    labgrade_object; }))

#define LABGRADE_RESULT(name, call) __extension__({ \
    __auto_type labgrade_given = call; \
    labgrade_note(name, &labgrade_given, LABGRADE_TYPE(labgrade_given)); \
    labgrade_given; })

#define LABGRADE_STORED(statement, guard, x) labgrade_stored(statement, guard, &x, LABGRADE_TYPE(x))

/* An assignment, `++` or `--`, whose operator is in `before` or `after`. */
#define LABGRADE_STORE(statement, guard, before, x, after) __extension__({ \
    __auto_type labgrade_place = &x; \
    __auto_type labgrade_result = (before (*labgrade_place) after); \
    LABGRADE_STORED(statement, guard, *labgrade_place); \
    labgrade_result; })

#define LABGRADE_STRING(name, x) __extension__({ \
    __auto_type labgrade_text = x; \
    labgrade_string(name, _Generic(labgrade_text, \
        char *: labgrade_text, const char *: labgrade_text, default: (char *)0)); \
    labgrade_text; })

/* `is_widened` says that the quotient goes on to be used as a floating value. */
#define LABGRADE_DIVIDE(name, is_widened, left, right) __extension__({ \
    __auto_type labgrade_left = +left; \
    __auto_type labgrade_right = +right; \
    __builtin_choose_expr( \
        (is_widened) && LABGRADE_IS_WHOLE(labgrade_left) && LABGRADE_IS_WHOLE(labgrade_right), \
        labgrade_divide(name, labgrade_left, labgrade_right), labgrade_left / labgrade_right); })

#define LABGRADE_TARGET(position, x) __extension__({ \
    __auto_type labgrade_address = x; \
    labgrade_target(position, __builtin_choose_expr( \
        __builtin_classify_type(labgrade_address) == 5, labgrade_address, (void *)0), \
        _Generic(labgrade_address, char *: LABGRADE_CHARACTER + 1, int *: LABGRADE_SIGNED + 4, \
            long *: LABGRADE_SIGNED + 8, float *: LABGRADE_REAL + 4, double *: LABGRADE_REAL + 8, \
            default: 0)); \
    labgrade_address; })

/* `end` is what the call gives at the end of the input. */
#define LABGRADE_INPUT(end, call) __extension__({ \
    __auto_type labgrade_result = call; \
    labgrade_input(labgrade_result == end); \
    labgrade_result; })

#endif
