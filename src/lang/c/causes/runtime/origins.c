/* The runtime of a traced build, part 3: which statement stored the value at an address. The C
 * library's stores are not seen, so a store counts only while its value is still there. */

__attribute__((weak)) void *__asan_region_is_poisoned(const volatile void *, unsigned long);

static int is_forbidden(const volatile void *address, unsigned long size) {
    return __asan_region_is_poisoned && __asan_region_is_poisoned(address, size);
}

enum { SLOTS = 1 << 14 };
static long latest_store[SLOTS], store_count;

static long *latest_at(const volatile void *address) {
    unsigned long number = (unsigned long)address;
    /* Neighbours never share a slot. */
    return &latest_store[(number + (number >> 32) * 4099) % SLOTS];
}

static long bits_at(const volatile void *address, int size) {
    if (size == 8) return *(const long *)address;
    if (size == 4) return *(const int *)address;
    return size == 2 ? *(const short *)address : *(const signed char *)address;
}

static long origin_of(const volatile void *address, int size) {
    const struct store *store = store_numbered(*latest_at(address));
    int holds = store && store->address == address && store->size == size && store->bits == bits_at(address, size);
    return holds ? store->number : 0;
}

static void copy_visit(struct visit *copy, const struct visit *visit) {
    __builtin_memcpy(copy, visit, (unsigned long)((const char *)&visit->values[visit->count] - (const char *)visit));
}

/* `guard` is the condition that let the statement run, or 0. It is -1 for an argument of a call. */
void *labgrade_stored(int statement, int guard, const volatile void *address, int type) {
    int size = type & 15;
    if (!type || is_forbidden(address, size)) return 0;
    struct store *store = &stores[++store_count % STORES_KEPT];
    store->number = *latest_at(address) = store_count;
    store->address = address, store->size = size, store->bits = bits_at(address, size);
    store->statement = statement, store->guard = guard, store->step = step;
    store->is_argument = guard < 0;
    if (store->is_argument) store->guard = guard = 0;
    copy_visit(&store->visit, &visits[statement]);
    copy_visit(&store->decision, &visits[guard]);
    return 0;
}
