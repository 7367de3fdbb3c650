/* Judges `recv`: its output must show the corrected text, whatever else it prints. The text may be
 * in one piece, spaced out, in a table, or broken up by debug messages.
 *
 * A case proves that errors are corrected only if it has a flipped data bit: without one, the
 * uncorrected text is the corrected text. */
#include "checker.h"

/* The reference prints OPENING, the raw text, MIDDLE, the corrected text and a newline. */
#define OPENING "Please enter the transmitted message: \n\n Transmitted Message:\n"
#define MIDDLE "\n\n\n Corrected Transmitted Message:\n"

/* Text shorter than this turns up by chance inside the words of a prompt. */
enum { DISTINCTIVE = 6 };
/* Bounds on the searches through unusual layouts. */
enum { LONGEST_MESSAGE = 80, MOST_SEARCHED = 1 << 15 };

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

/* Whether two stretches of a line are the same but for their numbers and padding. */
static int same_words(Text a, Text b) {
    for (size_t i = 0, j = 0;; i++, j++) {
        while (i < a.length && (isdigit(a.bytes[i]) || isspace(a.bytes[i]))) {
            i++;
        }
        while (j < b.length && (isdigit(b.bytes[j]) || isspace(b.bytes[j]))) {
            j++;
        }
        if (i == a.length || j == b.length || a.bytes[i] != b.bytes[j]) {
            return i == a.length && j == b.length;
        }
    }
}

/* Whether `line` has `wanted` in the field that `row` has at `column`. */
static int has_in_field(Text line, unsigned char wanted, Text row, size_t column) {
    Text row_after = {row.bytes + column + 1, row.length - column - 1};
    for (size_t at = 1; at + 1 < line.length; at++) {
        if (line.bytes[at] == wanted && line.bytes[at - 1] == row.bytes[column - 1] &&
            line.bytes[at + 1] == row.bytes[column + 1] &&
            same_words((Text){line.bytes + at + 1, line.length - at - 1}, row_after)) {
            return 1;
        }
    }
    return 0;
}

/* A row for each character, such as `2448 -> 'H'`. */
static int shows_in_table(Text output, Text wanted) {
    for (size_t at = 0; at < output.length && at < MOST_SEARCHED;) {
        Text row = next_line(output, &at);
        for (size_t column = 1; column + 1 < row.length && column < LONGEST_MESSAGE; column++) {
            if (row.bytes[column] != wanted.bytes[0] || isalnum(row.bytes[column - 1])) {
                continue;
            }
            size_t shown = 1;
            for (size_t next = at; next < output.length && next < MOST_SEARCHED && shown < wanted.length;) {
                shown += has_in_field(next_line(output, &next), wanted.bytes[shown], row, column);
            }
            if (shown == wanted.length) {
                return 1;
            }
        }
    }
    return 0;
}

/* Whether `wanted` goes on at `at`, with debug messages inside it that all start with `opening`
 * and end in no letter or digit. `steps` bounds the search. */
static int goes_on(Text output, size_t at, Text wanted, const unsigned char *opening, long *steps) {
    if (wanted.length == 0) {
        return 1;
    }
    if (at >= output.length || --*steps < 0) {
        return 0;
    }
    Text rest = {wanted.bytes + 1, wanted.length - 1};
    if (output.bytes[at] == wanted.bytes[0] && goes_on(output, at + 1, rest, opening, steps)) {
        return 1;
    }
    if (at + DISTINCTIVE > output.length ||
        (opening != NULL && memcmp(output.bytes + at, opening, DISTINCTIVE) != 0)) {
        return 0;
    }
    for (size_t end = at + DISTINCTIVE; end < output.length && end < at + LONGEST_MESSAGE; end++) {
        if (output.bytes[end - 1] == '\n') {
            break;
        }
        if (output.bytes[end] == wanted.bytes[0] && !isalnum(output.bytes[end - 1]) &&
            goes_on(output, end + 1, rest, output.bytes + at, steps)) {
            return 1;
        }
    }
    return 0;
}

/* The text on one line with debug messages in it, such as `[fixed bit 9]Hello [fixed bit 9]World`. */
static int shows_between_messages(Text output, Text wanted) {
    long steps = 2000000;
    for (size_t at = 0; at < output.length; at++) {
        if (output.bytes[at] == wanted.bytes[0] && goes_on(output, at, wanted, NULL, &steps)) {
            return 1;
        }
    }
    return 0;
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
        shows_in_pieces(plain, answer, LINE_START) || shows_in_pieces(plain, answer, LINE_END) ||
        (answer.corrected.length >= DISTINCTIVE && (shows_in_table(plain, answer.corrected) ||
                                                    shows_between_messages(plain, answer.corrected)))) {
        return ACCEPT;
    }
    explain(open_message(argv[3]), plain, answer);
    return REJECT;
}
