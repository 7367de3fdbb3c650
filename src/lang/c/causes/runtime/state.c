/* The runtime of a traced build, part 1: what is kept of a run. For each statement that is its last
 * execution, with the values that it read. */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOST_STATEMENTS = 1 << 15, MOST_VALUES = 8, TEXT_KEPT = 40, ROUNDS_KEPT = 3 };
enum { STORES_KEPT = 1 << 11, MOST_CHUNKS = 1 << 10 };

struct value {
    int name, type;
    /* The number of the store that put it there, or 0. */
    long origin;
    /* Where a text lies. */
    const char *address;
    union { long whole; double real; char text[TEXT_KEPT + 1]; };
};

struct visit {
    long step, times;
    int depth, outcome, count;
    struct value values[MOST_VALUES];
};

/* Of a loop's condition, since the loop was last entered. */
struct rounds {
    long count;
    /* Bit i is set if value i of the first round has ever been different. */
    int changed;
    struct visit first[ROUNDS_KEPT];
};

/* One assignment: what its statement had read, and what the condition above it had. */
struct store {
    long number, bits, step;
    const volatile void *address;
    int size, statement, guard, is_argument;
    struct visit visit, decision;
};

/* Output, as a list of which statement printed how many bytes. */
struct chunk { int statement; long length; };

/* `Settings` in run.rs explains these. */
static struct {
    long fill, substitute, varied, repair, offset, wanted, steps, output, halts, reports_returns;
    const char *stream, *log;
} settings;

static struct visit visits[MOST_STATEMENTS];
static struct rounds loops[MOST_STATEMENTS];
static int current, highest, depth, printer, reader, has_ended;
static long step, printed, reads_after_end, mismatches, substitutes;
static struct store stores[STORES_KEPT];
static struct chunk chunks[MOST_CHUNKS];
static long chunk_count;

/* Null if later stores have taken its place. */
static const struct store *store_numbered(long number) {
    const struct store *store = &stores[number % STORES_KEPT];
    return number && store->number == number ? store : 0;
}
