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

#ifdef __GNUC__
#define FF_MVD_RARELY(condition) __builtin_expect(condition, 0)
#else
#define FF_MVD_RARELY(condition) (condition)
#endif

/**
 * A hot loop works on a local copy, made by ff_mvd_bin_resume(). The state then stays in registers,
 * and the compiler knows the direction.
 */
typedef struct FFMvdBinCoder {
    AVBPrint *out; ///< NULL when reading
    const uint8_t *in, *end;
    uint32_t low, high, code;
} FFMvdBinCoder;

/** The states for one kind of number. */
typedef struct FFMvdNumber {
    FFMvdBin length[32], top[33];
} FFMvdNumber;

/* A bin moves by 2 / (2 * count + 3) of its way to the goal, and by a half at first. These are the
 * shares in 1/2^32, rounded up, which give exact quotients for every way of 16 bits. */
#define FF_MVD_RATE(n)   (uint32_t)((1ULL << 33) / (2 * (n) + 3 + !(n)) + 1)
#define FF_MVD_RATES4(n) FF_MVD_RATE(n), FF_MVD_RATE(n + 1), FF_MVD_RATE(n + 2), FF_MVD_RATE(n + 3)
#define FF_MVD_RATES16(n)                                                                          \
    FF_MVD_RATES4(n), FF_MVD_RATES4(n + 4), FF_MVD_RATES4(n + 8), FF_MVD_RATES4(n + 12)
#define FF_MVD_RATES64(n)                                                                          \
    FF_MVD_RATES16(n), FF_MVD_RATES16(n + 16), FF_MVD_RATES16(n + 32), FF_MVD_RATES16(n + 48)

static const uint32_t ff_mvd_bin_rates[256] = {FF_MVD_RATES64(0), FF_MVD_RATES64(64),
                                               FF_MVD_RATES64(128), FF_MVD_RATES64(192)};

static av_always_inline void ff_mvd_bin_shift(FFMvdBinCoder *c)
{
    if (c->out && c->out->len + 1 < c->out->size)
        c->out->str[c->out->len++] = (char)(c->low >> 24); /* bytes need no terminator */
    else if (c->out)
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

/** @param out c->out, which the caller has tested, or a literal NULL */
static av_always_inline FFMvdBinCoder ff_mvd_bin_resume(const FFMvdBinCoder *c, AVBPrint *out)
{
    return (FFMvdBinCoder){out, c->in, c->end, c->low, c->high, c->code};
}

static av_always_inline void ff_mvd_bin_normalize(FFMvdBinCoder *c)
{
    while (FF_MVD_RARELY((c->low ^ c->high) < 1 << 24))
        ff_mvd_bin_shift(c);
}

/** The highest code that stands for a 1. */
static av_always_inline uint32_t ff_mvd_bin_split(const FFMvdBinCoder *c, int64_t bias)
{
    return c->low + (uint32_t)((c->high - c->low) * (bias + 32768) >> 16);
}

/** Count a bit that a bin is about to see. @return the rate at which it learns from that bit */
static av_always_inline int64_t ff_mvd_bin_count(FFMvdBin *bin)
{
    const size_t count = bin->count;

    bin->count = count + (count < FF_MVD_BIN_MEMORY);
    return ff_mvd_bin_rates[count];
}

/** ff_mvd_code_bit(), for a loop that keeps one bin's bias in a register. */
static av_always_inline int ff_mvd_code_biased_bit(FFMvdBinCoder *c, int64_t *bias, int64_t rate,
                                                   int bit)
{
    const uint32_t split = ff_mvd_bin_split(c, *bias);

    if (c->out ? bit : c->code <= split) {
        c->high = split;
        *bias += (32767 - *bias) * rate >> 32;
        ff_mvd_bin_normalize(c);
        return 1;
    }
    c->low = split + 1;
    *bias -= (32767 + *bias) * rate >> 32;
    ff_mvd_bin_normalize(c);
    return 0;
}

/** Write `bit`, or read one, for a caller that then branches on it. @return the bit */
static av_always_inline int ff_mvd_code_bit(FFMvdBinCoder *c, FFMvdBin *bin, int bit)
{
    int64_t bias = bin->bias;

    bit       = ff_mvd_code_biased_bit(c, &bias, ff_mvd_bin_count(bin), bit);
    bin->bias = (int16_t)bias;
    return bit;
}

/** The same without a branch, for a bit that the CPU could not predict. */
static av_always_inline int ff_mvd_code_noisy_bit(FFMvdBinCoder *c, FFMvdBin *bin, int bit)
{
    const int64_t bias   = bin->bias;
    const uint32_t split = ff_mvd_bin_split(c, bias);
    const int64_t zero   = c->out ? (int64_t)bit - 1 : ((int64_t)split - c->code) >> 63;
    const int64_t step   = (32767 - ((bias ^ zero) - zero)) * ff_mvd_bin_count(bin) >> 32;

    bin->bias = (int16_t)(bias + ((step ^ zero) - zero));
    c->high   = split ^ ((split ^ c->high) & zero);
    c->low ^= (c->low ^ (split + 1)) & zero;
    ff_mvd_bin_normalize(c);
    return (int)zero + 1;
}

/** The same for a number: its length in unary, then its bits below the leading one. */
static av_always_inline uint32_t ff_mvd_code_number(FFMvdBinCoder *c, FFMvdNumber *states,
                                                    uint32_t number)
{
    const int wanted = number ? av_log2(number) + 1 : 0;
    uint32_t result;
    int length = 0;

    while (length < 32 && ff_mvd_code_bit(c, &states->length[length], length < wanted))
        length++;
    if (length < 2)
        return length;
    result = 2 + ff_mvd_code_noisy_bit(c, &states->top[length], number >> (length - 2) & 1);
    for (int i = length - 3; i >= 0; i--)
        result = result << 1 | ff_mvd_code_noisy_bit(c, &(FFMvdBin){0}, number >> i & 1);
    return result;
}

#endif /* AVUTIL_MVD_SAMPLES_BINCODER_H */
