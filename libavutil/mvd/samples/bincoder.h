/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * An adaptive binary arithmetic coder. One function both writes and reads, so a format's syntax
 * is spelled out once. libavcodec's range coder is out of this library's reach, and its 8-bit
 * states cost too much on the long runs of a hole mask.
 */

#ifndef AVUTIL_MVD_SAMPLES_BINCODER_H
#define AVUTIL_MVD_SAMPLES_BINCODER_H

#include "libavutil/bprint.h"
#include "libavutil/common.h"

/** Zero is the initial state. */
typedef struct FFMvdBin {
    int16_t bias;   ///< the probability of a 1, in 1/65536, less a half
    uint16_t count; ///< bits seen, up to FF_MVD_BIN_MEMORY
} FFMvdBin;

#define FF_MVD_BIN_MEMORY 250

typedef struct FFMvdBinCoder {
    AVBPrint *out; ///< NULL when reading
    const uint8_t *in, *end;
    uint32_t low, high, code;
} FFMvdBinCoder;

/** The states for one kind of number. */
typedef struct FFMvdNumber {
    FFMvdBin length[32], top[33];
} FFMvdNumber;

static inline void ff_mvd_bin_shift(FFMvdBinCoder *c)
{
    if (c->out)
        av_bprint_chars(c->out, (char)(c->low >> 24), 1);
    else
        c->code = c->code << 8 | (c->in < c->end ? *c->in++ : 0);
    c->low <<= 8;
    c->high = c->high << 8 | 255;
}

/** Pass four bytes: a writer's last, or a reader's first. */
static inline void ff_mvd_bin_flush(FFMvdBinCoder *c)
{
    for (int i = 0; i < 4; i++)
        ff_mvd_bin_shift(c);
}

static inline FFMvdBinCoder ff_mvd_bin_writer(AVBPrint *out)
{
    return (FFMvdBinCoder){.out = out, .high = UINT32_MAX};
}

static inline FFMvdBinCoder ff_mvd_bin_reader(const uint8_t *in, const uint8_t *end)
{
    FFMvdBinCoder c = {.in = in, .end = end};

    ff_mvd_bin_flush(&c);
    return c;
}

/** Write `bit`, or read one. @return the bit */
static inline int ff_mvd_code_bit(FFMvdBinCoder *c, FFMvdBin *bin, int bit)
{
    const uint32_t split =
        c->low + (uint32_t)((uint64_t)(c->high - c->low) * (bin->bias + 32768) >> 16);

    if (!c->out)
        bit = c->code <= split;
    if (bit)
        c->high = split;
    else
        c->low = split + 1;
    while (!((c->low ^ c->high) >> 24))
        ff_mvd_bin_shift(c);
    bin->bias += 2 * ((bit ? 32767 : -32767) - bin->bias) / (2 * bin->count + 3 + !bin->count);
    bin->count += bin->count < FF_MVD_BIN_MEMORY;
    return bit;
}

/** The same for a number: its length in unary, then its bits below the leading one. */
static inline uint32_t ff_mvd_code_number(FFMvdBinCoder *c, FFMvdNumber *states, uint32_t number)
{
    const int wanted = number ? av_log2(number) + 1 : 0;
    uint32_t result;
    int length = 0;

    while (length < 32 && ff_mvd_code_bit(c, &states->length[length], length < wanted))
        length++;
    result = length > 0;
    for (int i = length - 2; i >= 0; i--) {
        FFMvdBin even = {0};

        result = result << 1 | ff_mvd_code_bit(c, i == length - 2 ? &states->top[length] : &even,
                                               number >> i & 1);
    }
    return result;
}

#endif /* AVUTIL_MVD_SAMPLES_BINCODER_H */
