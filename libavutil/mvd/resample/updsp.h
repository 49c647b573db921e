/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Kernels for restoring the edges of depth. Their results are part of the stored format
 * (doc/formats.md).
 *
 * The format counts depth in 15 bits. Each kernel has two versions: [0] takes rows of 8-bit levels,
 * each of which stands for 128 times as much, and [1] takes rows of 15-bit words. Luma, chroma and
 * slopes are always bytes. Rows have the room of those in dsp.h.
 */

#ifndef AVUTIL_MVD_RESAMPLE_UPDSP_H
#define AVUTIL_MVD_RESAMPLE_UPDSP_H

#include <stddef.h>
#include <stdint.h>

#define FF_MVD_MAX_TAPS     40
#define FF_MVD_MOST_PENALTY 15
#define FF_MVD_GROUP        16 ///< neighbouring pixels that are filtered together

/** The rows that describe a row of the picture, each FFMvdWindow.plane after the one before. */
enum FFMvdGuideRow {
    FF_MVD_GUIDE_DEPTH,
    FF_MVD_GUIDE_Y,
    FF_MVD_GUIDE_U,
    FF_MVD_GUIDE_V,
    FF_MVD_GUIDE_SLOPES,
    FF_MVD_GUIDE_ROWS
};

/** The pixels around each one of a row, and how they are weighed. */
typedef struct FFMvdWindow {
    int nb_taps; ///< at most FF_MVD_MAX_TAPS
    struct FFMvdTap {
        int down;    ///< bytes from the row's own depth to that of the tap's row
        int across;  ///< pixels
        int penalty; ///< for its distance, up to FF_MVD_MOST_PENALTY
    } taps[FF_MVD_MAX_TAPS];
    ptrdiff_t plane; ///< in bytes
    int colour;      ///< penalty per unit of colour difference, in 1/256; below 128
    int trust;       ///< the same per 8-bit level from the centre's depth; even, and below 256
    int has_slopes;  ///< whether each tap's slope is a further penalty
    int band;        ///< the least reach of the final mean, in 15-bit depth; below 512
    int bits;        ///< of the levels that are written
} FFMvdWindow;

/** FF_MVD_GROUP pixels from column x on, with a bit for each one that is to be filtered. */
typedef struct FFMvdGroup {
    int x;
    unsigned wanted;
} FFMvdGroup;

/** The weight for each penalty; the last is repeated, so that any 16 in a row can be loaded. */
extern const uint8_t ff_mvd_tap_weights[2 * FF_MVD_MOST_PENALTY + 1];

typedef struct FFMvdUpDSP {
    /** Keep the top 8 ([0]) or 15 ([1]) bits of each sample, plus 32768. dst may be `samples`. */
    void (*narrow[2])(uint8_t *dst, const int16_t *samples, int w);

    /** Repeat each byte; w counts those written. Only the first (w + 1) / 2 of src are read. */
    void (*repeat)(uint8_t *dst, const uint8_t *src, int w);

    /**
     * Set bit x % 32 of marks[x / 32] where depth bends by more than threshold, across or down,
     * between pixels `reach` apart. Bits from w on are undefined.
     */
    void (*find_bends[2])(uint32_t *marks, const uint8_t *depth, const uint8_t *above,
                          const uint8_t *below, int w, int reach, int threshold);

    /**
     * dst = doubt * (the mean of the differences across and down, per 8-bit level) / 256, and at
     * most FF_MVD_MOST_PENALTY. doubt is even, and from 32 to 254.
     */
    void (*find_slopes[2])(uint8_t *dst, const uint8_t *depth, const uint8_t *above,
                           const uint8_t *below, int w, int doubt);

    /**
     * Set the wanted pixels of a row of levels. Each gets the weighted mean of the depths in its
     * window that lie within a band around their weighted median, which three bisections find.
     * Groups do not overlap.
     */
    void (*vote[2])(uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,
                    const FFMvdGroup *groups, int nb_groups);
} FFMvdUpDSP;

void avpriv_mvd_updsp_init(FFMvdUpDSP *dsp);
void ff_mvd_updsp_init_avx2(FFMvdUpDSP *dsp);

#endif /* AVUTIL_MVD_RESAMPLE_UPDSP_H */
