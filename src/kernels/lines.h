/* join_lines(): FASTA lines of one width, without their ends. The including file defines copy_64(to, from). */

static size_t join_lines(const uint8_t *text, size_t most, size_t width, size_t stride, uint8_t *letters) {
    size_t line = 0;
    uint8_t first_end = stride == width + 1 ? '\n' : '\r';
    for (; line < most && text[width] == first_end && text[stride - 1] == '\n'; line++) {
        prefetch_far(text, 2048);
        copy_64(letters, text);
        for (size_t i = 64; i < width; i += 64) copy_64(letters + i, text + i);
        letters += width;
        text += stride;
    }
    return line;
}
