// What the function tests of lab.toml call: the student's three modules, then helpers of ours.
typedef struct BitVector BitVector;
BitVector *bv_create(uint32_t length);
void bv_delete(BitVector **v);
uint32_t bv_length(BitVector *v);
void bv_set_bit(BitVector *v, uint32_t i);
void bv_clr_bit(BitVector *v, uint32_t i);
void bv_xor_bit(BitVector *v, uint32_t i, uint8_t bit);
uint8_t bv_get_bit(BitVector *v, uint32_t i);

typedef struct BitMatrix BitMatrix;
BitMatrix *bm_create(uint32_t rows, uint32_t cols);
void bm_delete(BitMatrix **m);
uint32_t bm_rows(BitMatrix *m);
uint32_t bm_cols(BitMatrix *m);
void bm_set_bit(BitMatrix *m, uint32_t r, uint32_t c);
void bm_clr_bit(BitMatrix *m, uint32_t r, uint32_t c);
uint8_t bm_get_bit(BitMatrix *m, uint32_t r, uint32_t c);
BitMatrix *bm_from_data(uint8_t byte, uint32_t length);
uint8_t bm_to_data(BitMatrix *m);
BitMatrix *bm_multiply(BitMatrix *A, BitMatrix *B);

typedef enum { HAM_OK = -3, HAM_ERR = -2, HAM_CORRECT = -1 } HAM_STATUS;
uint8_t ham_encode(BitMatrix *G, uint8_t msg);
HAM_STATUS ham_decode(BitMatrix *Ht, uint8_t code, uint8_t *msg);

// Calls bv_create, then bv_set_bit for each digit that is 1.
static BitVector *vector_of(const char *digits) {
    BitVector *v = bv_create(strlen(digits));
    for (int i = 0; digits[i]; i++)
        if (digits[i] == '1') bv_set_bit(v, i);
    return v;
}

// Calls bv_set_bit for `s`, bv_clr_bit for `c`, and bv_xor_bit with the bit `0` or `1`.
static void change(BitVector *v, int i, char how) {
    if (how == 's') bv_set_bit(v, i);
    else if (how == 'c') bv_clr_bit(v, i);
    else bv_xor_bit(v, i, how - '0');
}

// Calls bm_create, then bm_set_bit for each digit that is 1, row by row.
static BitMatrix *matrix_of(int rows, int cols, const char *digits) {
    BitMatrix *m = bm_create(rows, cols);
    for (int i = 0; i < rows * cols; i++)
        if (digits[i] == '1') bm_set_bit(m, i / cols, i % cols);
    return m;
}

// The handout's G, made with your bm_create and bm_set_bit.
static BitMatrix *matrix_G(void) { return matrix_of(4, 8, "10000111" "01001011" "00101101" "00011110"); }

// The handout's Ht, made with your bm_create and bm_set_bit.
static BitMatrix *matrix_Ht(void) { return matrix_of(8, 4, "0111" "1011" "1101" "1110" "1000" "0100" "0010" "0001"); }

// Makes malloc return used memory, as it may in any longer program.
static void leave_junk_in_the_heap(void) {
    void *blocks[16];
    for (int i = 0; i < 16; i++) blocks[i] = memset(malloc(24), 0xff, 24);
    for (int i = 0; i < 16; i++) free(blocks[i]);
}
