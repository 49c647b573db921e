/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>

#include "../util/errors.h"

#include "source.h"
#include "stored_geometry.h"

#define TOLERANCE 0.01 /* pixels of disparity */

/* Pixels by which a point at this 1/Z moves between a view and its neighbour. */
static double disparity_at(const FrameSet *m, int view, int nb_views, double inverse)
{
    const AVDepthInfo *own = av_depth_info_get(m->frames[2 * view + 1]);
    const int left         = FFMIN(view, nb_views - 2);
    const double step      = left < 0 ? own->center_step
                                      : av_depth_info_get(m->frames[2 * left + 3])->center -
                                       av_depth_info_get(m->frames[2 * left + 1])->center;

    return (double)own->focal * own->baseline * inverse - step;
}

static void take_geometry(StoredGeometry *origin, const FrameSet *first, int nb_views)
{
    const AVDepthInfo *info = av_depth_info_get(first->frames[1]);
    SourceOptions *s        = &origin->source;
    const double top        = info->source_bits > 16 ? 1 : (1 << info->source_bits) - 1;
    const int whole         = info->source_far == info->source_near;

    if (s->projection == UNSET && info->projection)
        s->projection = info->projection;
    if (info->has_hole && isnan(s->unknown))
        s->unknown = info->source_hole;
    if (info->source_unit) {
        snprintf(origin->unit, sizeof(origin->unit), "%.7g", info->source_unit);
        s->unit = origin->unit;
        s->focal =
            info->focal >= 2 && !info->projection && !s->intrinsics.count ? info->focal : NAN;
        s->baseline = fabsf(info->baseline);
        return;
    }
    s->disparity = (Numbers){{disparity_at(first, 0, nb_views, info->inv_far),
                              disparity_at(first, 0, nb_views, info->inv_near)},
                             2};
    if (s->mapping != UNSET || s->levels != UNSET || s->value_range.count || info->source_curve)
        return;
    /* The geometry is that of the values at the two ends, whatever the user called them. */
    s->near        = info->source_far > info->source_near ? NEAR_BLACK : NEAR_WHITE;
    s->value_range = (Numbers){{FFMIN(info->source_far, info->source_near),
                                whole ? top : FFMAX(info->source_far, info->source_near)},
                               info->source_limited ? 0 : 2};
    if (info->source_limited) {
        const double span = s->disparity.items[1] - s->disparity.items[0],
                     low = 16 << (info->source_bits - 8), high = 235 << (info->source_bits - 8);

        s->levels = LEVELS_LIMITED;
        s->disparity.items[1] =
            s->disparity.items[0] + span * (s->near == NEAR_BLACK ? top - low : high) / top;
        s->disparity.items[0] += span * (s->near == NEAR_BLACK ? top - high : low) / top;
    }
}

/* A stereo pair has two views however many files hold it, and needs no geometry. */
static int is_stereo(const SourceOptions *given)
{
    Reader r;
    int ret;

    if (given->depths.count)
        return 0;
    if ((ret = reader_open_source(&r, given, 1)) >= 0)
        ret = !!r.stereo;
    reader_close(&r);
    return ret;
}

int stored_geometry_find(StoredGeometry *origin, const char *path, const SourceOptions *given)
{
    const int stereo = is_stereo(given), nb_views = stereo ? 2 : given->textures.count;
    FrameSet first = {0};
    Reader r;
    int ret;

    if (stereo < 0)
        return stereo;
    ret            = reader_open_coded(&r, path, UNSET, given, 1);
    origin->source = *given;
    if (ret < 0)
        goto end;
    if (r.nb_views != nb_views) {
        ret = FAIL(ERROR_USAGE, "%s has %d views, and the source %d", path, r.nb_views, nb_views);
        goto end;
    }
    if ((ret = reader_next(&r, &first)) < 0)
        goto end;
    origin->codec =
        r.lanes[1].track.stream->codecpar->codec_id == AV_CODEC_ID_HEVC ? CODEC_HEVC : CODEC_H264;
    origin->bits                 = av_depth_info_get(first.frames[1])->source_bits;
    origin->metres               = av_depth_info_get(first.frames[1])->source_unit;
    origin->source.as_registered = !av_depth_info_get(first.frames[1])->unregistered;
    if (!stereo && !source_has_geometry(given))
        take_geometry(origin, &first, r.nb_views);
end:
    frame_set_free(&first);
    reader_close(&r);
    return ret;
}

/* The disparity of one of the source's values, of which two suffice to tell geometries apart. */
static double disparity_of(const FrameSet *m, int view, int nb_views, double value)
{
    const AVDepthInfo *info = av_depth_info_get(m->frames[2 * view + 1]);
    const double top        = info->source_bits > 16 ? 1 : (1 << info->source_bits) - 1;
    const int whole         = info->source_far == info->source_near;
    const double share =
        whole ? value / top
              : (value - info->source_far) / ((double)info->source_near - info->source_far);
    const double level =
        info->source_unit ? (info->source_far / value - 1) / (info->source_ratio - 1) : share;

    return disparity_at(m, view, nb_views,
                        info->inv_far + level * ((double)info->inv_near - info->inv_far));
}

int stored_geometry_check(const FrameSet *source, const FrameSet *coded, int nb_views,
                          const char *path)
{
    for (int view = 0; view < nb_views; view++) {
        const AVDepthInfo *a = av_depth_info_get(source->frames[2 * view + 1]),
                          *b = av_depth_info_get(coded->frames[2 * view + 1]);
        const double ends[2] = {b->source_far, b->source_far != b->source_near ? b->source_near
                                               : b->source_bits > 16           ? 1
                                                                     : (1 << b->source_bits) - 1};
        int differs = a->source_curve != b->source_curve || !a->source_unit != !b->source_unit ||
                      a->projection != b->projection;

        if (a->width != b->width || a->height != b->height || a->source_bits != b->source_bits ||
            a->source_width != b->source_width || a->source_height != b->source_height)
            return FAIL(AVERROR(EINVAL), "%s was made from a source of another size or bit depth",
                        path);
        for (int i = 0; i < 2 && !differs; i++) {
            const double wanted = disparity_of(coded, view, nb_views, ends[i]);

            differs = fabs(disparity_of(source, view, nb_views, ends[i]) - wanted) >
                      TOLERANCE * FFMAX(fabs(wanted) / 10, 1);
        }
        if (differs)
            return FAIL(
                AVERROR(EINVAL),
                "View %d of %s has another geometry than the source; describe the source as it was for 'ffmvd encode'",
                view, path);
    }
    return 0;
}
