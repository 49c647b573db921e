/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Kernels of the free camera, whose pixels leave their rows. Rows of samples and nearness are as in
 * dsp.h, and rows of places and floats have the same room after their ends.
 *
 * Only operations that IEEE 754 defines exactly are used on floats, in a fixed order and unfused,
 * so every version of a kernel gives the same bits.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_FREEDSP_H
#define AVFILTER_MVD_RENDER_FREE_FREEDSP_H

#include "rays.h"
#include "libavutil/mvd/rows.h"

typedef struct FFMvdFreeDSP {
    /**
     * Give a pixel the nearness of one of its four neighbours that is nearer by more than `edge`.
     * Its colour is mixed with that neighbour's: left behind, it would draw a ghost of the outline.
     * @param nearness the rows above, here and below
     */
    void (*dilate)(int16_t *dst, const int16_t *const nearness[3], int w, int edge);

    /** Land a row; [0] in a perspective picture, [1] in a panorama. */
    void (*project[2])(const FFMvdLandings *dst, const int16_t *nearness, int w,
                       const FFMvdRays *rays, const FFMvdProjector *projector);

    /** The same for the places alone, and more quickly, if both cameras are pinholes. */
    void (*trace)(int32_t *x, int32_t *y, const int16_t *nearness, int w,
                  const FFMvdTracer *tracer);

    /**
     * Flag each run of FF_MVD_RUN pixels that stays within `tolerance` of the line from its first
     * to the one after its last, and within `edge` of the rows above and below.
     */
    void (*find_straight)(uint8_t *flags, const int16_t *const nearness[3], int nb_runs,
                          int tolerance, int edge);

    /** Raise the buffer to a span's nearness, or 1 if that is less. Rows have FF_MVD_PAD of room.
     */
    void (*draw_span)(const FFMvdZBuffer *buffer, const FFMvdSpan *span);

    /**
     * Raise the buffer to the nearness of each pixel of the middle row, over the box that reaches
     * half way to its neighbours on the same surface. Elements -1 and w must be valid.
     * @param nearness the same three rows, as their own camera has them
     */
    void (*splat)(const FFMvdZBuffer *buffer, const FFMvdLandings rows[3],
                  const int16_t *const nearness[3], int w, const FFMvdFootprint *footprint);

    /**
     * Interpolate a plane at each place, with avpriv_mvd_taps each way; [0] for 8 bits, [1] for
     * more. A hole in `warped` gives 0.
     * @param wraps whether the plane's left and right edges meet; else its borders repeat
     */
    void (*fetch[2])(int16_t *dst, const FFMvdPlane *plane, const int32_t *x, const int32_t *y,
                     const int16_t *warped, int w, int wraps);
} FFMvdFreeDSP;

void ff_mvd_freedsp_init(FFMvdFreeDSP *dsp);
void ff_mvd_freedsp_init_avx2(FFMvdFreeDSP *dsp);
void ff_mvd_freedsp_init_fetch_avx2(FFMvdFreeDSP *dsp);

#endif /* AVFILTER_MVD_RENDER_FREE_FREEDSP_H */
