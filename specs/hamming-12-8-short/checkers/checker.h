/* What both checkers share. They follow the Kattis convention:
 *
 *     checker input answer feedback_dir/ < output
 *
 * Exit 42 accepts and 43 rejects; any other status means that the checker could not judge. */
#ifndef CHECKER_H
#define CHECKER_H

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ACCEPT = 42, REJECT = 43, FAULT = 2 };

/* Garbled text holds zero bytes, so nothing here is a C string. */
typedef struct {
    unsigned char *bytes;
    size_t length;
} Text;

static void fault(const char *problem, const char *subject) {
    fprintf(stderr, "checker: %s `%s`\n", problem, subject);
    exit(FAULT);
}

static void *allocate(size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (block == NULL) {
        fault("out of memory in", "calloc");
    }
    return block;
}

static Text read_stream(FILE *stream, const char *name) {
    Text text = {NULL, 0};
    for (size_t capacity = 4096; !feof(stream); capacity *= 2) {
        text.bytes = realloc(text.bytes, capacity);
        if (text.bytes == NULL) {
            fault("out of memory while reading", name);
        }
        text.length += fread(text.bytes + text.length, 1, capacity - text.length, stream);
        if (ferror(stream)) {
            fault("cannot read", name);
        }
    }
    return text;
}

static Text read_file(const char *path) {
    FILE *stream = fopen(path, "rb");
    if (stream == NULL) {
        fault("cannot open", path);
    }
    Text text = read_stream(stream, path);
    fclose(stream);
    return text;
}

static void check_usage(int argc) {
    if (argc < 4) {
        fault("expected the arguments", "input answer feedback_dir/");
    }
}

/* Opens the file whose text the student sees. */
static FILE *open_message(const char *folder) {
    char *path = allocate(strlen(folder) + sizeof "/teammessage.txt", 1);
    sprintf(path, "%s/teammessage.txt", folder);
    FILE *message = fopen(path, "w");
    if (message == NULL) {
        fault("cannot write", path);
    }
    free(path);
    return message;
}

static void quote(FILE *message, const unsigned char *bytes, size_t length) {
    fputc('`', message);
    for (size_t i = 0; i < length; i++) {
        fprintf(message, isprint(bytes[i]) ? "%c" : "\\x%02x", bytes[i]);
    }
    fputc('`', message);
}

/* The length of the colour or cursor code at `at`, or 0 if there is none. */
static size_t escape_length(Text text, size_t at) {
    if (text.length - at < 3 || text.bytes[at] != 0x1b) {
        return 0;
    }
    if (text.bytes[at + 1] == '(') {
        return 3;
    }
    size_t end = at + 2;
    while (end < text.length && text.bytes[end] >= '0' && text.bytes[end] <= '?') {
        end++;
    }
    int complete = text.bytes[at + 1] == '[' && end < text.length && isalpha(text.bytes[end]);
    return complete ? end + 1 - at : 0;
}

static Text without_colours(Text text) {
    Text plain = {allocate(text.length, 1), 0};
    for (size_t at = 0; at < text.length;) {
        size_t skipped = escape_length(text, at);
        at += skipped;
        if (skipped == 0) {
            plain.bytes[plain.length++] = text.bytes[at++];
        }
    }
    return plain;
}

#endif
