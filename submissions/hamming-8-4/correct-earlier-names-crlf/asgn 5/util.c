#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include "util.h"

static FILE *must_open(const char *path, const char *mode)
{
	FILE *f = fopen(path, mode);
	if (!f) {
		fprintf(stderr, "Error: failed to open %s\n", path);
		exit(2);
	}
	return f;
}

/* Reads the options, opens both files and copies the mode. */
void start(int argc, char **argv, const char *letters)
{
	struct stat st;
	int opt;

	infile = stdin;
	outfile = stdout;
	while ((opt = getopt(argc, argv, letters)) != -1) {
		switch (opt) {
		case 'i': infile = must_open(optarg, "r"); break;
		case 'o': outfile = must_open(optarg, "w"); break;
		case 'v': verbose = true; break;
		default:
			fprintf(stderr, "SYNOPSIS\n  A Hamming(8, 4) tool with the options %s\n", letters);
			exit(1);
		}
	}
	fstat(fileno(infile), &st);
	fchmod(fileno(outfile), st.st_mode);
}

void finish(void)
{
	fclose(infile);
	fclose(outfile);
}

BitMatrix *from_rows(const uint8_t *bytes, uint32_t rows, uint32_t cols)
{
	BitMatrix *m = bm_create(rows, cols);
	for (uint32_t r = 0; r < rows; r++)
		for (uint32_t c = 0; c < cols; c++)
			if (bytes[r] & (1 << c))
				bm_set_bit(m, r, c);
	return m;
}
