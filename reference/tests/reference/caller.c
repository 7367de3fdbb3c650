/* Calls every function of the static library as the labs declare it. */
#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct BitVector BitVector;
BitVector *bv_create(uint32_t length);
void bv_delete(BitVector **v);
uint32_t bv_length(BitVector *v);
void bv_set_bit(BitVector *v, uint32_t i);
void bv_clr_bit(BitVector *v, uint32_t i);
void bv_xor_bit(BitVector *v, uint32_t i, uint8_t bit);
uint8_t bv_get_bit(BitVector *v, uint32_t i);
void bv_print(BitVector *v);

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
BitMatrix *bm_multiply(BitMatrix *a, BitMatrix *b);
void bm_print(BitMatrix *m);

typedef enum { HAM_OK = -3, HAM_ERR = -2, HAM_CORRECT = -1 } HAM_STATUS;
uint8_t ham_encode(BitMatrix *g, uint8_t msg);
HAM_STATUS ham_decode(BitMatrix *ht, uint8_t code, uint8_t *msg);

int isCharBitSet(char c, int bitNum);
int isShortBitSet(short num, int bitNum);
void setCharBit(int bitNum, char *c);
void setShortBit(int bitNum, short *num);
void flipBitShort(int bitNum, short *num);
int countBits(short num);
int char2Short(char c, short *num);
int setParityBits(short *num);
int correctCode(short *num);
int short2Char(short num, char *c);

void text_encode(unsigned char c, char bits[]);
char text_decode(char bits[]);
void text_fix(char broken[], char fixed[]);

void lab2_encode(unsigned char first, unsigned char second, unsigned char third);
void lab2_decode(unsigned int codeword);

typedef struct {
    uint8_t bits[9];
} Hamming72_64;
typedef struct {
    enum { MASTERPARITY, SINGLEPARITY, SINGLEDATA, MULTIBIT, NOERROR } status;
    uint8_t syndrome;
} Report;
void set_Hamming72_64(Hamming72_64 *h, const uint8_t *data);
Report correct_Hamming72_64(Hamming72_64 *h);

static void vectors(void) {
    BitVector *v = bv_create(3);
    bv_set_bit(v, 0);
    bv_set_bit(v, 2);
    bv_clr_bit(v, 0);
    bv_xor_bit(v, 1, 1);
    bv_xor_bit(v, 1, 0);
    bv_xor_bit(v, 2, 1);
    assert(bv_length(v) == 3 && bv_get_bit(v, 0) == 0 && bv_get_bit(v, 1) == 1);
    puts("vector");
    bv_print(v);
    bv_delete(&v);
    assert(v == NULL);
}

static BitMatrix *matrix(uint32_t rows, uint32_t cols, const char *digits) {
    BitMatrix *m = bm_create(rows, cols);
    for (uint32_t i = 0; i < rows * cols; i++) {
        bm_set_bit(m, i / cols, i % cols);
        if (digits[i] == '0') {
            bm_clr_bit(m, i / cols, i % cols);
        }
    }
    return m;
}

static void matrices(void) {
    BitMatrix *g = matrix(4, 8, "10000111" "01001011" "00101101" "00011110");
    BitMatrix *ht = matrix(8, 4, "0111" "1011" "1101" "1110" "1000" "0100" "0010" "0001");
    BitMatrix *code = bm_from_data(0xe3, 8);
    BitMatrix *syndrome = bm_multiply(code, ht);
    assert(bm_rows(syndrome) == 1 && bm_cols(syndrome) == 4 && bm_to_data(syndrome) == 13);
    assert(bm_get_bit(g, 3, 6) == 1 && bm_get_bit(g, 3, 7) == 0 && bm_from_data(0, 9) == NULL);

    uint8_t msg = 0xff;
    assert(ham_encode(g, 1) == 0xe1 && ham_encode(g, 11) == 0x4b);
    assert(ham_decode(ht, 0xd8, &msg) == HAM_ERR && msg == 0xff);
    assert(ham_decode(ht, 0xe3, &msg) == HAM_CORRECT && msg == 1);
    assert(ham_decode(ht, 0xb4, &msg) == HAM_OK && msg == 4);
    puts("matrix");
    bm_print(g);
    bm_delete(&g);
    bm_delete(&ht);
    bm_delete(&code);
    bm_delete(&syndrome);
    assert(g == NULL);
}

static void shorts(void) {
    char c = 1;
    short num = 1;
    setCharBit(7, &c);
    setShortBit(15, &num);
    assert(c == (char)0x81 && isCharBitSet(c, 7) && !isCharBitSet(c, 6));
    assert(num == -32767 && isShortBitSet(num, 15) && !isShortBitSet(num, 14));
    assert(countBits(9) == 2 && countBits(-1) == 16);

    char2Short('N', &num);
    assert(num == 2272);
    setParityBits(&num);
    assert(num == 2550);
    flipBitShort(9, &num);
    assert(num == 3062);
    correctCode(&num);
    short2Char(num, &c);
    assert(num == 2550 && c == 'N');
}

static void text(void) {
    char bits[] = "xxxxxxxxxxxxxx", fixed[] = "xxxxxxxxxxxxx";
    text_encode('A', bits);
    assert(strcmp(bits, "100010010001") == 0 && bits[13] == 'x');
    assert(text_decode("100011010001") == 'a');
    text_fix("100011010001", fixed);
    assert(strcmp(fixed, "100010010001x") == 0);
}

static Hamming72_64 flipped(Hamming72_64 h, int position) {
    h.bits[position / 8] ^= 1 << position % 8;
    return h;
}

static void corrects(Hamming72_64 h, unsigned status, int syndrome, Hamming72_64 after) {
    Report report = correct_Hamming72_64(&h);
    assert(report.status == status && report.syndrome == syndrome);
    assert(memcmp(&h, &after, sizeof h) == 0);
}

static void extended(void) {
    Hamming72_64 h;
    memset(&h, 0xff, sizeof h);
    set_Hamming72_64(&h, (const uint8_t *)"\x62\x4E\xF9\xFE\x7A\xCC\xE5\x7B");
    assert(memcmp(h.bits, "\x30\xCC\x53\xBE\x7F\x3D\xE6\xF2\x7B", 9) == 0);
    corrects(h, NOERROR, 0, h);
    corrects(flipped(h, 0), MASTERPARITY, 0, h);
    for (int p = 1; p < 72; p++) {
        corrects(flipped(h, p), p & (p - 1) ? SINGLEDATA : SINGLEPARITY, p, h);
        for (int q = 0; q < p; q++) {
            Hamming72_64 twice = flipped(flipped(h, p), q);
            corrects(twice, MULTIBIT, p ^ q, twice);
        }
    }
}

int main(void) {
    vectors();
    matrices();
    shorts();
    text();
    extended();
    lab2_encode('C', 'U', 't');
    lab2_decode(0x1E8A549C);
    puts("done");
    return 0;
}
