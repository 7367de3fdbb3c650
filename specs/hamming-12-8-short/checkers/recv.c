/* Judges `recv`: its output must show the corrected text, whatever else it prints. The text may be
 * in one piece, spaced out, or broken up by debug lines.
 *
 * A case proves that errors are corrected only if it has a flipped data bit: without one, the
 * uncorrected text is the corrected text. */
#include "checker.h"

/* The reference prints OPENING, the raw text, MIDDLE, the corrected text and a newline. */
#define OPENING "Please enter the transmitted message: \n\n Transmitted Message:\n"
#define MIDDLE "\n\n\n Corrected Transmitted Message:\n"

/* Text shorter than this turns up by chance inside the words of a prompt. */
enum { DISTINCTIVE = 6 };

typedef struct {
    Text raw;
    Text corrected;
} Answer;

static Answer read_answer(const char *path) {
    Text text = read_file(path);
    size_t frame = strlen(OPENING MIDDLE "\n");
    size_t length = text.length < frame ? 0 : (text.length - frame) / 2;
    if (text.length != frame + 2 * length ||
        memcmp(text.bytes + strlen(OPENING) + length, MIDDLE, strlen(MIDDLE)) != 0) {
        fault("the reference's two texts are not in", path);
    }
    unsigned char *raw = text.bytes + strlen(OPENING);
    return (Answer){{raw, length}, {raw + length + strlen(MIDDLE), length}};
}

static int contains(Text output, Text wanted) {
    for (size_t at = 0; at + wanted.length <= output.length; at++) {
        size_t end = at + wanted.length;
        int inside_word = (at > 0 && isalnum(output.bytes[at - 1])) ||
                          (end < output.length && isalnum(output.bytes[end]));
        if ((wanted.length >= DISTINCTIVE || !inside_word) &&
            memcmp(output.bytes + at, wanted.bytes, wanted.length) == 0) {
            return 1;
        }
    }
    return 0;
}

/* The text as `printf("%c ", c)` shows it. */
static Text spaced_out(Text text) {
    Text spaced = {allocate(text.length, 2), 0};
    for (size_t i = 0; i < text.length; i++) {
        if (i > 0) {
            spaced.bytes[spaced.length++] = ' ';
        }
        spaced.bytes[spaced.length++] = text.bytes[i];
    }
    return spaced;
}

static Text next_line(Text text, size_t *at) {
    Text line = {text.bytes + *at, 0};
    while (*at < text.length && text.bytes[(*at)++] != '\n') {
        line.length++;
    }
    if (line.length > 0 && line.bytes[line.length - 1] == '\r') {
        line.length--;
    }
    return line;
}

/* A debug message that ends in a newline leaves the next piece of the text at the start of a line.
 * One that starts with a newline, and a table with a row per character, leave it at the end. */
typedef enum { LINE_START, LINE_END } Edge;

static int holds_piece(Text line, Text piece, Edge edge, int is_first) {
    size_t last = line.length - piece.length;
    if (edge == LINE_END) {
        return memcmp(line.bytes + last, piece.bytes, piece.length) == 0;
    }
    /* The first piece may follow a heading on the same line. */
    for (size_t at = 0; at <= (is_first ? last : 0); at++) {
        if ((at == 0 || !isalnum(line.bytes[at - 1])) &&
            memcmp(line.bytes + at, piece.bytes, piece.length) == 0) {
            return 1;
        }
    }
    return 0;
}

/* `shown[n]` says that earlier lines gave the first n characters; adds what this line gives. */
static void add_pieces(char shown[], Text line, Text wanted, Edge edge) {
    for (size_t from = wanted.length; from-- > 0;) {
        Text piece = {wanted.bytes + from, 1};
        for (; shown[from] && piece.length <= line.length && piece.length < wanted.length &&
               from + piece.length <= wanted.length;
             piece.length++) {
            if (holds_piece(line, piece, edge, from == 0)) {
                shown[from + piece.length] = 1;
            } else if (edge == LINE_START) {
                break;
            }
        }
    }
}

static int shows_in_pieces(Text output, Answer answer, Edge edge) {
    char *shown = allocate(answer.corrected.length + 1, 1);
    shown[0] = 1;
    for (size_t at = 0; at < output.length;) {
        Text line = next_line(output, &at);
        /* The undamaged parts of the raw text are no evidence of correcting. */
        if (line.length > 0 && !contains(line, answer.raw)) {
            add_pieces(shown, line, answer.corrected, edge);
        }
    }
    return shown[answer.corrected.length];
}

/* The last stretch of the output that has more than half of its characters right, and no fewer
 * than any other, leaving out the raw text. NULL if there is none. */
static const unsigned char *closest_attempt(Text output, Answer answer) {
    size_t length = answer.corrected.length;
    size_t most = length / 2 + 1;
    const unsigned char *closest = NULL;
    for (size_t at = 0; at + length <= output.length; at++) {
        size_t right = 0;
        for (size_t i = 0; i < length; i++) {
            right += output.bytes[at + i] == answer.corrected.bytes[i];
        }
        if (right >= most && right < length &&
            memcmp(output.bytes + at, answer.raw.bytes, length) != 0) {
            most = right;
            closest = output.bytes + at;
        }
    }
    return closest;
}

static void explain(FILE *message, Text output, Answer answer) {
    fputs("Your output does not show the corrected text, ", message);
    quote(message, answer.corrected.bytes, answer.corrected.length);
    fputs(".\n", message);

    const unsigned char *attempt = closest_attempt(output, answer);
    if (attempt != NULL) {
        size_t wrong = 0;
        while (attempt[wrong] == answer.corrected.bytes[wrong]) {
            wrong++;
        }
        fputs("The closest that it comes is ", message);
        quote(message, attempt, answer.corrected.length);
        fprintf(message, ", which first differs at character %zu.\n", wrong + 1);
    } else if (contains(output, answer.raw)) {
        fputs("It does show the text as it arrived, ", message);
        quote(message, answer.raw.bytes, answer.raw.length);
        fputs(".\nCheck that `correctCode` flips the wrong bit back before `short2Char` runs.\n",
              message);
    }
}

int main(int argc, char *argv[]) {
    check_usage(argc);
    Answer answer = read_answer(argv[2]);
    Text output = read_stream(stdin, "stdin");
    Text plain = without_colours(output);
    if (contains(output, answer.corrected) || contains(plain, answer.corrected) ||
        contains(plain, spaced_out(answer.corrected)) ||
        shows_in_pieces(plain, answer, LINE_START) || shows_in_pieces(plain, answer, LINE_END)) {
        return ACCEPT;
    }
    explain(open_message(argv[3]), plain, answer);
    return REJECT;
}
