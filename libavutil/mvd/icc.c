/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/macros.h"

#include "icc.h"

#define HEADER_SIZE  128
#define COLOUR_SPACE 16 /* its place in the header */
#define ENTRY_SIZE   12

/* X and Y of red, green and blue, adapted to D50 as profiles have them. */
static const struct {
    enum AVColorPrimaries id;
    float colorants[3][2];
} gamuts[] = {
    {AVCOL_PRI_BT709, {{0.4361f, 0.2225f}, {0.3851f, 0.7169f}, {0.1431f, 0.0606f}}},
    {AVCOL_PRI_SMPTE432, {{0.5151f, 0.2412f}, {0.2920f, 0.6922f}, {0.1571f, 0.0666f}}},
    {AVCOL_PRI_BT2020, {{0.6735f, 0.2790f}, {0.1657f, 0.6753f}, {0.1251f, 0.0456f}}},
};

/* The light that each curve gives for half of white's value. */
static const struct {
    enum AVColorTransferCharacteristic id;
    float middle;
} curves[] = {
    {AVCOL_TRC_IEC61966_2_1, 0.2140f},
    {AVCOL_TRC_GAMMA22, 0.2176f},
    {AVCOL_TRC_BT709, 0.2596f},
};

static double read_fixed(const uint8_t *p)
{
    return (int32_t)AV_RB32(p) / 65536.0;
}

/* Returns the tag's size, or 0 if it is absent or damaged. */
static size_t find_tag(const uint8_t *profile, size_t size, const char *name, const uint8_t **tag)
{
    const size_t count =
        FFMIN(AV_RB32(profile + HEADER_SIZE), (size - HEADER_SIZE - 4) / ENTRY_SIZE);

    for (size_t i = 0; i < count; i++) {
        const uint8_t *entry = profile + HEADER_SIZE + 4 + ENTRY_SIZE * i;
        const size_t start = AV_RB32(entry + 4), length = AV_RB32(entry + 8);

        if (memcmp(entry, name, 4) != 0 || start > size || length > size - start)
            continue;
        *tag = profile + start;
        return length;
    }
    return 0;
}

static enum AVColorPrimaries find_primaries(const uint8_t *profile, size_t size)
{
    static const char *const names[] = {"rXYZ", "gXYZ", "bXYZ"};
    const uint8_t *tags[3];

    for (int c = 0; c < 3; c++)
        if (find_tag(profile, size, names[c], &tags[c]) < 16)
            return AVCOL_PRI_UNSPECIFIED;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(gamuts); i++) {
        double error = 0;

        for (int c = 0; c < 3; c++)
            for (int k = 0; k < 2; k++)
                error =
                    fmax(error, fabs(read_fixed(tags[c] + 8 + 4 * k) - gamuts[i].colorants[c][k]));
        if (error < 0.003)
            return gamuts[i].id;
    }
    return AVCOL_PRI_UNSPECIFIED;
}

/* A curve is a power, a power after a line (ICC.1, 10.18), or a table. */
static double middle_of(const uint8_t *tag, size_t size)
{
    size_t count;

    if (size >= 16 && !memcmp(tag, "para", 4) && !AV_RB16(tag + 8))
        return pow(0.5, read_fixed(tag + 12));
    if (size >= 24 && !memcmp(tag, "para", 4))
        return pow(read_fixed(tag + 16) / 2 + read_fixed(tag + 20), read_fixed(tag + 12));
    if (size < 14 || memcmp(tag, "curv", 4) != 0)
        return NAN;
    count = AV_RB32(tag + 8);
    if (count == 1)
        return pow(0.5, AV_RB16(tag + 12) / 256.0);
    if (!count || count > (size - 12) / 2)
        return NAN;
    return (AV_RB16(tag + 12 + (count - 1) / 2 * 2) + AV_RB16(tag + 12 + count / 2 * 2)) / 131070.0;
}

static enum AVColorTransferCharacteristic find_transfer(const uint8_t *profile, size_t size)
{
    const uint8_t *tag  = NULL;
    const size_t length = find_tag(profile, size, "gTRC", &tag);
    const double middle = middle_of(tag, length);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(curves); i++)
        if (fabs(middle - curves[i].middle) < 0.0018)
            return curves[i].id;
    return AVCOL_TRC_UNSPECIFIED;
}

enum FFMvdIccKind avpriv_mvd_icc_identify(const uint8_t *profile, size_t size,
                                          enum AVColorPrimaries *primaries,
                                          enum AVColorTransferCharacteristic *transfer)
{
    enum AVColorTransferCharacteristic curve;
    enum AVColorPrimaries gamut;

    if (size < HEADER_SIZE + 4 || memcmp(profile + COLOUR_SPACE, "RGB ", 4) != 0)
        return FF_MVD_ICC_PLAIN;
    gamut = find_primaries(profile, size);
    curve = find_transfer(profile, size);
    if (gamut == AVCOL_PRI_UNSPECIFIED || curve == AVCOL_TRC_UNSPECIFIED)
        return FF_MVD_ICC_OTHER;
    if (gamut == AVCOL_PRI_BT709)
        return FF_MVD_ICC_PLAIN;
    *primaries = gamut;
    *transfer  = curve;
    return FF_MVD_ICC_NAMED;
}
