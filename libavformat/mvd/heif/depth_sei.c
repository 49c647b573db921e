/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavcodec/get_bits.h"
#include "libavcodec/hevc/hevc.h"

#include "depth_sei.h"

#define PAYLOAD_TYPE 177
#define MAX_PAYLOAD  64 /* bytes; the four numbers take up to 23 */

enum { INVERSE_Z, DISPARITY, LINEAR_Z };
enum { Z_NEAR, Z_FAR, D_MIN, D_MAX, NB_NUMBERS };

static unsigned read_golomb(GetBitContext *gb)
{
    int zeros = 0;

    while (zeros < 24 && !get_bits1(gb))
        zeros++;
    return (1U << zeros) - 1 + get_bitsz(gb, zeros);
}

/* depth_rep_info_element(): a float whose mantissa has a stated length. */
static double read_number(GetBitContext *gb)
{
    const int sign        = get_bits1(gb) ? -1 : 1;
    const int exponent    = (int)get_bits(gb, 7);
    const int length      = (int)get_bits(gb, 5) + 1;
    const double mantissa = ldexp(get_bits_long(gb, length), -length);

    return sign * (exponent ? ldexp(1 + mantissa, exponent - 31) : ldexp(mantissa, -30));
}

static void read_payload(void *logctx, GetBitContext *gb, FFMvdStatedDepth *depth)
{
    const unsigned present     = get_bits(gb, NB_NUMBERS);
    const unsigned type        = read_golomb(gb);
    double numbers[NB_NUMBERS] = {0};

    if (present & 3)
        read_golomb(gb); /* the view that the disparities refer to */
    for (int i = 0; i < NB_NUMBERS; i++)
        if (present & 8U >> i)
            numbers[i] = read_number(gb);
    if (get_bits_left(gb) < 0 || type > LINEAR_Z) {
        av_log(logctx, AV_LOG_WARNING,
               "The depth's range is damaged or nonlinear; its levels are taken as 1/Z\n");
        return;
    }
    depth->linear = depth->black_is_near = type == LINEAR_Z;
    depth->z_near                        = numbers[Z_NEAR];
    depth->z_far                         = numbers[Z_FAR];
    if (type == DISPARITY && numbers[D_MAX] > 0 && numbers[D_MIN] >= 0) {
        depth->z_near = 1 / numbers[D_MAX];
        depth->z_far  = numbers[D_MIN] ? 1 / numbers[D_MIN] : INFINITY;
    }
}

/* After the NAL unit's header come the message's type and size, in a byte each. */
static void read_unit(void *logctx, const uint8_t *nal, int size, FFMvdStatedDepth *depth)
{
    uint8_t payload[MAX_PAYLOAD + AV_INPUT_BUFFER_PADDING_SIZE] = {0};
    GetBitContext gb;
    int length = 0;

    if (size < 5 || nal[0] >> 1 != HEVC_NAL_SEI_PREFIX || nal[2] != PAYLOAD_TYPE)
        return;
    for (int i = 4; i < size && length < MAX_PAYLOAD; i++)
        if (AV_RB24(nal + i - 2) != 3) /* emulation prevention */
            payload[length++] = nal[i];
    if (init_get_bits8(&gb, payload, length) >= 0)
        read_payload(logctx, &gb, depth);
}

void ff_heif_depth_sei_read(void *logctx, GetByteContext subtype, FFMvdStatedDepth *depth)
{
    bytestream2_skip(&subtype, 4);
    while (bytestream2_get_bytes_left(&subtype) > 4) {
        const uint32_t stated = bytestream2_get_be32(&subtype);
        const int size        = (int)FFMIN(stated, (uint32_t)bytestream2_get_bytes_left(&subtype));

        read_unit(logctx, subtype.buffer, size, depth);
        bytestream2_skip(&subtype, size);
    }
}
