CC = clang
CFLAGS = -Wall -Wextra -Iinclude -fcommon
SHARED = hamming.c bm.c bv.c util.c

all: encode decode

encode decode test: %: %.c $(SHARED)
	$(CC) $(CFLAGS) -o $@ $^
