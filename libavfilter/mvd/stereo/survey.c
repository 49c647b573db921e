/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"

#include "survey.h"

#define MIN_DETAIL   3   /* levels of luma between a pixel's two neighbours */
#define MAX_ROWS     200 /* that are looked at */
#define BINS_A_PIXEL 4
#define NB_BINS      (FF_MVD_STEREO_MAX_COUNT * BINS_A_PIXEL)

/* A gap in the matches counts as an occlusion if the disparity jumps by this many pixels. */
#define MIN_OCCLUSION     3
#define MIN_SWAP_EVIDENCE 5 /* standard deviations */

#define MIN_MATCHED 0.3 /* the share in a stereo pair */
#define MIN_DEPTH   0.6 /* pixels from its farthest to its nearest */

double ff_mvd_survey_range(const FFMvdPyramidLevel *level, int low, double outliers,
                           double range[2])
{
    const int step      = 1 + level->height / MAX_ROWS;
    int counts[NB_BINS] = {0}, detailed = 0, matched = 0;

    for (int y = 0; y < level->height; y += step) {
        const uint8_t *luma = level->eyes[0].colour + y * level->stride;
        const int16_t *map  = level->eyes[0].disparity + y * level->stride;

        for (int x = 0; x < level->width; x++) {
            if (FFABS(luma[x + 1] - luma[x - 1]) < MIN_DETAIL)
                continue;
            detailed++;
            if (map[x] == FF_MVD_NO_MATCH)
                continue;
            matched++;
            counts[av_clip(((map[x] + 2) >> 2) - low * BINS_A_PIXEL, 0, NB_BINS - 1)]++;
        }
    }
    for (int end = 0; end < 2; end++) {
        int bin = end ? NB_BINS - 1 : 0;

        for (int left = (int)(matched * outliers); matched && (left -= counts[bin]) >= 0;)
            bin += end ? -1 : 1;
        range[end] = matched ? low + (double)bin / BINS_A_PIXEL : 0;
    }
    return detailed * step * 100 < level->width * level->height ? -1 : (double)matched / detailed;
}

typedef struct Tables {
    uint8_t levels[3][256];
    int differs[3];
} Tables;

static void fit_plane(Tables *t, const FFMvdPyramidLevel *by, int matched, int p)
{
    int64_t sums[2] = {0}, squares[2] = {0}, count = 0;
    double means[2], spreads[2], gain;

    for (int y = 0; y < by->height; y += 2) {
        const uint8_t *left  = by->eyes[0].colour + p * by->plane + y * by->stride;
        const uint8_t *right = by->eyes[1].colour + p * by->plane + y * by->stride;
        const int16_t *map   = by->eyes[0].disparity + y * by->stride;

        for (int x = 0; x < by->width; x++) {
            int values[2];

            if (matched && map[x] == FF_MVD_NO_MATCH)
                continue;
            values[0] = left[x];
            values[1] = right[matched ? ff_mvd_pyramid_partner(0, x, map[x]) : x];
            for (int eye = 0; eye < 2; eye++) {
                sums[eye] += values[eye];
                squares[eye] += values[eye] * values[eye];
            }
            count++;
        }
    }
    if (count < 64)
        return;
    /* The constant keeps the gain of a plain picture near 1. */
    for (int eye = 0; eye < 2; eye++) {
        means[eye]   = (double)sums[eye] / count;
        spreads[eye] = sqrt((double)squares[eye] / count - means[eye] * means[eye] + 4);
    }
    gain = av_clipd(spreads[0] / spreads[1], 0.25, 4);
    for (int i = 0; i < 256; i++)
        t->levels[p][i] = av_clip_uint8((int)lrint(means[0] + gain * (i - means[1])));
    /* Without matches, a small difference may be that of what the eyes see. */
    t->differs[p] = fabs(means[0] - means[1]) + fabs(spreads[0] - spreads[1]) > (matched ? 0.5 : 8);
}

static void equalize_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const Tables *t = arg;
    const int first = y ? y : -FF_MVD_PYRAMID_MARGIN;
    const int last  = y + 1 < level->height ? y : y + FF_MVD_PYRAMID_MARGIN;

    for (int p = 0; eye && p < 3; p++) {
        for (int i = first; t->differs[p] && i <= last; i++) {
            uint8_t *row = level->eyes[1].colour + p * level->plane + i * level->stride;

            for (int x = -FF_MVD_PYRAMID_MARGIN, end = level->width + FF_MVD_PYRAMID_MARGIN;
                 x < end; x++)
                row[x] = t->levels[p][row[x]];
        }
    }
}

void ff_mvd_survey_equalize(AVFilterContext *ctx, const FFMvdPyramidLevel *by, int matched,
                            const FFMvdPyramidLevel *levels, int count)
{
    Tables t = {0};

    for (int p = 0; p < 3; p++)
        fit_plane(&t, by, matched, p);
    for (int i = 0; i < count; i++)
        ff_mvd_pyramid_each_row(ctx, &levels[i], equalize_row, &t);
}

/* The strongest edge within a pixel of that between x - 1 and x. */
static int edge_at(const FFMvdPyramidLevel *level, const uint8_t *colour, int x)
{
    int most = 0;

    for (int i = x - 1; i <= x + 1; i++) {
        int sum = 0;

        for (int p = 0; p < 3; p++)
            sum += FFABS(colour[p * level->plane + i] - colour[p * level->plane + i - 1]);
        most = FFMAX(most, sum);
    }
    return most;
}

/* What one eye alone sees belongs to the farther surface, so the colour's outline is at the nearer
 * end of such a gap. Swapped eyes match just as well, but exchange near and far. */
static double find_swap_evidence(const FFMvdPyramidLevel *level)
{
    int votes = 0, count = 0;

    for (int eye = 0; eye < 2; eye++) {
        for (int y = 0; y < level->height; y++) {
            const int16_t *map    = level->eyes[eye].disparity + y * level->stride;
            const uint8_t *colour = level->eyes[eye].colour + y * level->stride;

            for (int x = 0, last = -1; x < level->width; x++) {
                int jump;

                if (map[x] == FF_MVD_NO_MATCH)
                    continue;
                jump = last < 0
                           ? 0
                           : (eye ? map[last] - map[x] : map[x] - map[last]) / FF_MVD_STEREO_PIXEL;
                if (jump >= MIN_OCCLUSION && FFABS(x - last - 1 - jump) <= 2 + jump / 4) {
                    const int left  = edge_at(level, colour, last + 1),
                              right = edge_at(level, colour, x);

                    votes += eye ? FFDIFFSIGN(right, left) : FFDIFFSIGN(left, right);
                    count++;
                }
                last = x;
            }
        }
    }
    return count ? votes / sqrt(count) : 0;
}

enum FFMvdSurveyVerdict ff_mvd_survey_judge(const FFMvdPyramidLevel *level, int low)
{
    double range[2];
    const double matched = ff_mvd_survey_range(level, low, 0.002, range);

    if (matched < 0)
        return FF_MVD_SURVEY_STEREO;
    if (matched < MIN_MATCHED)
        return FF_MVD_SURVEY_UNRELATED;
    if (range[1] - range[0] < MIN_DEPTH)
        return FF_MVD_SURVEY_FLAT;
    return find_swap_evidence(level) > MIN_SWAP_EVIDENCE ? FF_MVD_SURVEY_SWAPPED
                                                         : FF_MVD_SURVEY_STEREO;
}
