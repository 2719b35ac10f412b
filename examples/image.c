#include <stdio.h>

void invert(unsigned char *pixels, int rows, int cols) {
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < cols; c++)
            pixels[r * cols + c] ^= 255;
}

int name_length(const char *name) {
    int length = 0;
    while (name[length]) length++;
    return length;
}

/* Each chunk starts with its own length. */
int count_chunks(const unsigned char *data, int size) {
    int chunks = 0;
    for (int at = 0; at < size; at += data[at]) chunks++;
    return chunks;
}

void skip_comment(FILE *file) {
    while (fgetc(file) != '\n') {}
}
