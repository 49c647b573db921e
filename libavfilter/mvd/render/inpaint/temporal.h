/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Filling holes from earlier frames of a view. A few are kept, spread ever more thinly into the
 * past. What they really showed replaces a guess; what was guessed in the last one steadies it.
 *
 * For each frame: ff_mvd_temporal_begin(), render, ff_mvd_temporal_track(), ff_mvd_temporal_fill()
 * for each run of holes and ff_mvd_temporal_record() for each row, and ff_mvd_temporal_end().
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_TEMPORAL_H
#define AVFILTER_MVD_RENDER_INPAINT_TEMPORAL_H

#include "libavfilter/avfilter.h"

#include "spatial.h"

#define FF_MVD_MAX_REFERENCES 5

typedef struct FFMvdTemporal FFMvdTemporal;

/** @param capacity the frames to keep, from 1 to FF_MVD_MAX_REFERENCES */
FFMvdTemporal *ff_mvd_temporal_alloc(enum AVPixelFormat format, int width, int height,
                                     int capacity);
void ff_mvd_temporal_free(FFMvdTemporal **history);

/** Start a frame, and give its canvas room for nearness. */
int ff_mvd_temporal_begin(FFMvdTemporal *history, FFMvdCanvas *canvas);

/** Find the canvas's holes in the frames that are kept, or forget those if the scene has changed.
 */
int ff_mvd_temporal_track(AVFilterContext *ctx, FFMvdTemporal *history, const FFMvdDSP *dsp,
                          const FFMvdCanvas *canvas, const FFMvdGuess *guess);

/** Mix what is remembered into a run of holes that has its guess. Rows may be done at once. */
void ff_mvd_temporal_fill(const FFMvdTemporal *history, const FFMvdCanvas *canvas,
                          const FFMvdGuess *guess, int first, int end, int y);

/** Remember a filled row. */
void ff_mvd_temporal_record(const FFMvdTemporal *history, const FFMvdCanvas *canvas, int y);

void ff_mvd_temporal_end(FFMvdTemporal *history);

#endif /* AVFILTER_MVD_RENDER_INPAINT_TEMPORAL_H */
