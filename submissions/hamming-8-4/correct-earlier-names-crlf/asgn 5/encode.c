#include "hamming.h"
#include "util.h"

int main(int argc, char **argv)
{
	start(argc, argv, "hi:o:");
	BitMatrix *G = from_rows((uint8_t[]){ 0xE1, 0xD2, 0xB4, 0x78 }, 4, 8);
	uint8_t byte;

	while (fread(&byte, 1, 1, infile) == 1) {
		uint8_t codes[2] = { encode(G, byte % 16), encode(G, byte / 16) };
		fwrite(codes, 1, 2, outfile);
	}
	bm_delete(&G);
	finish();
	return 0;
}
