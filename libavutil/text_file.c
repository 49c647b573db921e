/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "bprint.h"
#include "common.h"
#include "file_open.h"
#include "intreadwrite.h"
#include "log.h"

#include "text_file.h"

#define MAX_TEXT_SIZE (64 << 20)

static int read_file(const char *path, AVBPrint *bytes)
{
    FILE *file = avpriv_fopen_utf8(path, "rb");
    char chunk[4096];
    int ret = 0;

    if (!file)
        return AVERROR(errno);
    while (ret >= 0 && !feof(file)) {
        av_bprint_append_data(bytes, chunk, fread(chunk, 1, sizeof(chunk), file));
        if (ferror(file))
            ret = AVERROR(errno);
        else if (!av_bprint_is_complete(bytes))
            ret = bytes->len < MAX_TEXT_SIZE ? AVERROR(ENOMEM) : AVERROR(EFBIG);
    }
    fclose(file);
    return ret;
}

static int decode(const uint8_t *p, size_t size, AVBPrint *text)
{
    const uint8_t *end = p + size;
    const int big      = size >= 2 && (AV_RB16(p) == 0xFEFF || (!p[0] && p[1]));
    const int wide     = big || (size >= 2 && (AV_RL16(p) == 0xFEFF || (p[0] && !p[1])));
    uint32_t previous  = 0;

    if (size >= 3 && AV_RB24(p) == 0xEFBBBF)
        p += 3;
    for (; end - p > wide; p += 1 + wide) {
        const uint32_t c = !wide ? *p : big ? AV_RB16(p) : AV_RL16(p);
        uint8_t byte;

        if (!c)
            return AVERROR_INVALIDDATA;
        if (c == '\r' || (c == '\n' && previous != '\r'))
            av_bprint_chars(text, '\n', 1);
        else if (c != '\n' && !wide)
            av_bprint_chars(text, c, 1);
        else if (c != '\n' && c != 0xFEFF)
            PUT_UTF8(c, byte, av_bprint_chars(text, byte, 1);)
        previous = c;
    }
    return av_bprint_is_complete(text) ? 0 : AVERROR(ENOMEM);
}

int av_text_file_read(void *logctx, const char *path, char **text)
{
    AVBPrint bytes, decoded;
    int ret;

    av_bprint_init(&bytes, 0, MAX_TEXT_SIZE);
    av_bprint_init(&decoded, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret = read_file(path, &bytes);
    if (ret >= 0)
        ret = decode((const uint8_t *)bytes.str, bytes.len, &decoded);
    av_bprint_finalize(&bytes, NULL);
    if (ret >= 0)
        return av_bprint_finalize(&decoded, text);
    av_bprint_finalize(&decoded, NULL);
    av_log(logctx, AV_LOG_ERROR, "Cannot read %s: %s\n", path,
           ret == AVERROR_INVALIDDATA ? "it is not a text file"
           : ret == AVERROR(EFBIG)    ? "it is past the limit of 64 MiB for text"
                                      : av_err2str(ret));
    return ret;
}
