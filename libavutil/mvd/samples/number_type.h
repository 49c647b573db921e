/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The numbers that a file stores, where a frame's samples cannot be those numbers. Readers note the
 * difference in the frame's metadata, and depthconvert undoes it.
 */

#ifndef AVUTIL_MVD_SAMPLES_NUMBER_TYPE_H
#define AVUTIL_MVD_SAMPLES_NUMBER_TYPE_H

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/depth_info.h"
#include "libavutil/dict.h"
#include "libavutil/intfloat.h"

/** The floats stand for integers of this NumPy type, such as i4. */
#define FF_MVD_KEY_INTEGER "depth.integer"
/** The decoder multiplied the numbers by this; 0 if they are lost. */
#define FF_MVD_KEY_GAIN "depth.gain"
/** With a gain, for integers: the highest number that the file declares. */
#define FF_MVD_KEY_MAXIMUM "depth.maximum"

typedef struct FFMvdNumberType {
    char kind; ///< u, i or f
    int size;  ///< in bytes
} FFMvdNumberType;

/** NumPy's name of an enum AVDepthInteger. */
static inline const char *ff_mvd_integer_name(int integer)
{
    static const char names[][3] = {"", "i1", "i2", "i4", "i8", "u4", "u8"};

    return names[integer];
}

static inline enum AVDepthInteger ff_mvd_integer_by_name(const char *name)
{
    for (int integer = AV_DEPTH_INTEGER_U64; integer; integer--)
        if (!strcmp(name, ff_mvd_integer_name(integer)))
            return integer;
    return AV_DEPTH_INTEGER_NONE;
}

static inline FFMvdNumberType ff_mvd_integer_type(enum AVDepthInteger integer)
{
    const char *name = ff_mvd_integer_name(integer);

    return (FFMvdNumberType){name[0], name[1] - '0'};
}

/** The highest number of an integer type. */
static inline uint64_t ff_mvd_type_top(FFMvdNumberType type)
{
    return UINT64_MAX >> (64 - 8 * type.size + (type.kind == 'i'));
}

/** Unsigned integers of up to 16 bits keep their form; everything else becomes floats. */
static inline enum AVPixelFormat ff_mvd_type_format(FFMvdNumberType type)
{
    if (type.kind != 'u' || type.size > 2)
        return AV_PIX_FMT_GRAYF32;
    return type.size == 2 ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8;
}

static inline float ff_mvd_half_to_float(uint32_t bits)
{
    const uint32_t exponent = bits >> 10 & 31, fraction = bits & 1023;
    const float size =
        exponent ? av_int2float((exponent == 31 ? 255 : exponent + 112) << 23 | fraction << 13)
                 : (float)fraction * 0x1p-24F;

    return bits >> 15 ? -size : size;
}

/** Store a number, given by its bits, as a sample of ff_mvd_type_format(). */
static inline void ff_mvd_type_store(FFMvdNumberType type, void *samples, size_t at, uint64_t bits)
{
    const int spare = 64 - 8 * type.size;
    float *value    = samples;

    if (type.kind == 'u' && type.size == 1)
        ((uint8_t *)samples)[at] = bits;
    else if (type.kind == 'u' && type.size == 2)
        ((uint16_t *)samples)[at] = bits;
    else if (type.kind == 'u')
        value[at] = (float)bits;
    else if (type.kind == 'i')
        value[at] = (float)((int64_t)(bits << spare) >> spare);
    else if (type.size == 2)
        value[at] = ff_mvd_half_to_float(bits);
    else
        value[at] = type.size == 4 ? av_int2float(bits) : (float)av_int2double(bits);
}

/** Note the type, if it is one of integers that became floats. */
static inline int ff_mvd_note_type(AVDictionary **metadata, FFMvdNumberType type)
{
    const char name[] = {type.kind, (char)('0' + type.size), 0};

    return ff_mvd_integer_by_name(name) ? av_dict_set(metadata, FF_MVD_KEY_INTEGER, name, 0) : 0;
}

/** @param maximum 0 for floats */
static inline int ff_mvd_note_gain(AVDictionary **metadata, double gain, int maximum)
{
    char text[32];
    int ret;

    if (gain == 1)
        return 0;
    snprintf(text, sizeof(text), "%.17g", gain);
    ret = av_dict_set(metadata, FF_MVD_KEY_GAIN, text, 0);
    return ret < 0 || !maximum ? ret : av_dict_set_int(metadata, FF_MVD_KEY_MAXIMUM, maximum, 0);
}

#endif /* AVUTIL_MVD_SAMPLES_NUMBER_TYPE_H */
