/* Judges `tran`: among the decimal numbers that it prints there must be, in order, one for each
 * character, within one bit (of bits 0 to 12) of that character's code word.
 *
 * The handout fixes no wording, so all other text and all other numbers are passed over. One wrong
 * parity bit looks just like noise; only a test of `setParityBits` can be sure to find it. */
#include "checker.h"

enum { NOISY_BITS = 13, TOO_LARGE = 65536 };

typedef struct {
    unsigned *values;
    size_t count;
} Numbers;

/* Every run of digits that could be a short. Longer ones are student numbers or bit dumps. */
static Numbers numbers_in(Text text) {
    Numbers numbers = {allocate(text.length / 2 + 1, sizeof(unsigned)), 0};
    for (size_t at = 0; at < text.length; at++) {
        size_t start = at;
        unsigned value = 0;
        for (; at < text.length && isdigit(text.bytes[at]); at++) {
            value = value < TOO_LARGE ? value * 10 + (text.bytes[at] - '0') : TOO_LARGE;
        }
        if (at > start && value < TOO_LARGE) {
            numbers.values[numbers.count++] = value;
        }
    }
    return numbers;
}

static int within_one_bit(unsigned value, unsigned code) {
    unsigned difference = value ^ code;
    return (difference & (difference - 1)) == 0 && difference >> NOISY_BITS == 0;
}

/* How many of the first code words appear in order, with anything between them. */
static size_t shown_in_order(Numbers printed, Numbers codes) {
    size_t shown = 0;
    for (size_t i = 0; i < printed.count && shown < codes.count; i++) {
        shown += within_one_bit(printed.values[i], codes.values[shown]);
    }
    return shown;
}

static size_t matches_from(Numbers printed, size_t start, Numbers codes) {
    size_t matches = 0;
    for (size_t i = 0; i < codes.count && start + i < printed.count; i++) {
        matches += within_one_bit(printed.values[start + i], codes.values[i]);
    }
    return matches;
}

/* Where the student's list of values most likely starts: at the end, unless another run fits better. */
static size_t likeliest_start(Numbers printed, Numbers codes) {
    size_t best = printed.count > codes.count ? printed.count - codes.count : 0;
    size_t most = matches_from(printed, best, codes);
    for (size_t start = 0; start < printed.count; start++) {
        size_t matches = matches_from(printed, start, codes);
        if (matches > most) {
            best = start;
            most = matches;
        }
    }
    return best;
}

static void name_character(FILE *message, Text input, Numbers codes, size_t index) {
    fprintf(message, "Character %zu of the message, ", index + 1);
    quote(message, input.bytes + index, 1);
    fprintf(message, ", has the code word %u.\n", codes.values[index]);
}

static void name_bits(FILE *message, unsigned value, unsigned code) {
    const char *separator = "";
    fprintf(message, "Your program printed %u in its place. Bits that differ: ", value);
    for (int bit = 0; bit < 16; bit++) {
        if ((value ^ code) >> bit & 1) {
            fprintf(message, "%s%d", separator, bit);
            separator = ", ";
        }
    }
    fputs(".\nNoise may flip only one of bits 0 to 12.\n", message);
}

static void explain(FILE *message, Text input, Numbers printed, Numbers codes) {
    size_t shown = shown_in_order(printed, codes);
    size_t start = likeliest_start(printed, codes);
    size_t wrong = 0;
    while (start + wrong < printed.count &&
           within_one_bit(printed.values[start + wrong], codes.values[wrong])) {
        wrong++;
    }
    /* With debug numbers between the values there is no telling which one was meant. */
    int is_plain_list = matches_from(printed, start, codes) >= shown;
    if (is_plain_list && start + wrong < printed.count) {
        name_character(message, input, codes, wrong);
        name_bits(message, printed.values[start + wrong], codes.values[wrong]);
    } else {
        name_character(message, input, codes, shown);
        fprintf(message, "Your program printed no value within one bit of that%s.\n",
                shown > 0 ? " after the values for the earlier characters" : "");
        fputs("Print one decimal number for each character, with spaces between them.\n", message);
    }
}

int main(int argc, char *argv[]) {
    check_usage(argc);
    Text input = read_file(argv[1]);
    Numbers codes = numbers_in(read_file(argv[2]));
    size_t characters = 0;
    while (characters < input.length && input.bytes[characters] != '\n') {
        characters++;
    }
    if (codes.count != characters) {
        fault("there is not one code word for each character in", argv[2]);
    }

    Numbers printed = numbers_in(without_colours(read_stream(stdin, "stdin")));
    if (shown_in_order(printed, codes) == codes.count) {
        return ACCEPT;
    }
    explain(open_message(argv[3]), input, printed, codes);
    return REJECT;
}
