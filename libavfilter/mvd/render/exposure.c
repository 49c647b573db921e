/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mvd/warp/dsp.h"

#include "exposure.h"

#define STEP       256.0 /* one 8-bit step of a sample */
#define MIN_COUNT  64
#define MIN_SPREAD (4 * STEP) /* below it, a gain cannot be told from noise */

static double snap(double value, double unit)
{
    return rint(value / unit) * unit;
}

FFMvdExposure ff_mvd_exposure_fit(const FFMvdExposureSums *s, int mixed)
{
    const double share = (double)mixed / FF_MVD_BLEND_ONE;
    double means[2], spreads[2], gain, rise, offset;

    if (s->count < MIN_COUNT)
        return (FFMvdExposure){0};
    for (int i = 0; i < 2; i++) {
        means[i]   = (double)s->sums[i] / s->count;
        spreads[i] = sqrt(FFMAX((double)s->squares[i] / s->count - means[i] * means[i], 0));
    }
    /* The second source is gain * first + offset. Coarse units leave matched cameras alone, and
     * keep noise from changing the fit between frames. */
    gain   = FFMIN(spreads[0], spreads[1]) < MIN_SPREAD
                 ? 1
                 : av_clipd(snap(spreads[1] / spreads[0], 1.0 / 32), 0.625, 1.5);
    rise   = snap(means[1] - means[0], STEP);
    offset = rise - (gain - 1) * snap(means[0], 4 * STEP);
    return (FFMvdExposure){
        {lrint(32768 * share * (gain - 1)), lrint(32768 * (1 - share) * (1 / gain - 1))},
        {av_clip_int16(lrint(share * offset)), av_clip_int16(lrint((share - 1) * offset / gain))},
    };
}
