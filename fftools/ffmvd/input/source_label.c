/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"

#include "../av/container.h"
#include "../util/errors.h"

#include "calibration.h"
#include "source_check.h"
#include "source_label.h"

#define DEFAULT_DIVERGENCE 2.0

static void set_number(Filter *f, const char *key, double value)
{
    if (!isnan(value))
        filter_set(f, key, "%.17g", value);
}

static void set_pair(Filter *f, const char *first, const char *second, const Numbers *pair)
{
    if (!pair->count)
        return;
    set_number(f, first, pair->items[0]);
    set_number(f, second, pair->items[1]);
}

static void set_list(Filter *f, const char *key, const Numbers *numbers)
{
    char text[MAX_LIST * 32] = "";

    for (int i = 0; i < numbers->count; i++)
        av_strlcatf(text, sizeof(text), "%s%.17g", i ? "|" : "", numbers->items[i]);
    if (numbers->count)
        filter_set(f, key, "%s", text);
}

static void set_intrinsics(Filter *f, const Strings *matrices)
{
    AVBPrint list;

    av_bprint_init(&list, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < matrices->count; i++)
        av_bprintf(&list, "%s%s", i ? "," : "", matrices->items[i]);
    if (!av_bprint_is_complete(&list))
        f->error = AVERROR(ENOMEM);
    else if (matrices->count)
        filter_set_list(f, "intrinsics", list.str);
    av_bprint_finalize(&list, NULL);
}

static void set_geometry(Filter *f, const SourceOptions *s, int view)
{
    set_number(f, "view", view);
    set_number(f, "nb_views", s->textures.count);
    set_number(f, "focal", s->focal);
    set_intrinsics(f, &s->intrinsics);
    set_number(f, "baseline", s->baseline);
    set_number(f, "convergence", s->convergence);
    set_number(f, "start_frame", s->start_frame);
    set_pair(f, "far", "near", &s->disparity);
    set_pair(f, "z_near", "z_far", &s->z_range);
    if (source_is_rough(s))
        set_number(f, "divergence", isnan(s->divergence) ? DEFAULT_DIVERGENCE : s->divergence);
    if (s->poses.count)
        filter_set_list(f, "pose", s->poses.items[view]);
    if (s->cameras)
        filter_set(f, "cameras", "%s", s->cameras);
    if (s->views)
        filter_set_list(f, "views", s->views);
    set_list(f, "depth_intrinsics", &s->depth_intrinsics);
    set_list(f, "extrinsics", &s->extrinsics);
    set_list(f, "distortion", &s->distortion);
    set_list(f, "depth_distortion", &s->depth_distortion);
}

static void set_meaning(Filter *f, const SourceOptions *s, const Track *track)
{
    static const char *const mappings[] = {"inverse", "linear", "log"};
    Length unit;

    if (s->unit && source_parse_length(s->unit, &unit)) {
        set_number(f, "unit", unit.size);
        filter_set(f, "values", unit.in_pixels ? "disparity" : "distance");
    } else if (s->mapping != UNSET) {
        filter_set(f, "values", "%s", mappings[s->mapping]);
    }
    if (s->levels != UNSET)
        filter_set(f, "range", s->levels == LEVELS_LIMITED ? "limited" : "full");
    else if (track->stream->codecpar->codec_id == AV_CODEC_ID_H264)
        filter_set(f, "range", "video");
    if (s->colours != UNSET) /* the filter's choices are in the same order */
        set_number(f, "colours", s->colours);
    set_pair(f, "low", "high", &s->value_range);
    if (s->near != UNSET)
        set_number(f, "invert", s->near == NEAR_BLACK);
    set_number(f, "store_registered", s->store_registered || s->as_registered);
    set_number(f, "shift", s->shift);
    set_number(f, "value_bits", s->value_bits);
    set_number(f, "hole", s->unknown);
    set_number(f, s->error_in_metres ? "max_error_metres" : "max_error", s->max_error);
    set_number(f, "coded_bits", s->coded_bits);
}

static int find_projection(const SourceOptions *s, const AVFrame *texture, int view)
{
    const int tagged = av_depth_projection_detect(texture);

    if (s->projection != UNSET || s->cameras || source_has_lens(s) || !tagged)
        return s->projection;
    av_log(
        NULL, AV_LOG_INFO,
        "The texture of view %d is tagged as a panorama; --projection perspective overrides that\n",
        view);
    return tagged;
}

static int has_tag(const AVFrame *depth, const char *key, const char *value)
{
    const AVDictionaryEntry *tag = av_dict_get(depth->metadata, key, NULL, 0);

    return tag && (!value || !strcmp(tag->value, value));
}

/* depthconvert looks for what a file states in the frame's metadata. */
static int copy_tags(AVFrame *depth, const AVStream *stream)
{
    const AVDictionaryEntry *tag = NULL;

    while ((tag = av_dict_get(stream->metadata, "depth.", tag, AV_DICT_IGNORE_SUFFIX)))
        if (av_dict_set(&depth->metadata, tag->key, tag->value, AV_DICT_DONT_OVERWRITE) < 0)
            return AVERROR(ENOMEM);
    return 0;
}

/* Returns whether there is one. */
static int set_calibration(Lane *lane, const SourceOptions *s, const AVFrame *depth)
{
    char *text = NULL;
    int ret    = 0;

    if (s->calibration && !strcmp(s->calibration, "none"))
        return 0;
    if (s->calibration) {
        filter_set(&lane->label, "calibration", "%s%s", *s->calibration == '{' ? "./" : "",
                   s->calibration);
        return 1;
    }
    if (av_depth_info_get(depth))
        return 0;
    if (s->packing == UNSET)
        ret = calibration_of_kinect(lane->track.input, lane->track.stream, &text);
    else if (s->packing == PACKED_LEFT)
        ret = calibration_of_record3d(lane->track.input, &text);
    if (ret < 0 || !text)
        return ret;
    ret = av_dict_set(&lane->label.options, "calibration", text, AV_DICT_DONT_STRDUP_VAL);
    return ret < 0 ? ret : 1;
}

static int states_unit(const SourceOptions *s, const AVFrame *depth, int calibrated)
{
    return !source_is_levels(s) &&
           (calibrated || s->colours >= COLOURS_CARLA ||
            (has_tag(depth, "depth.values", "distance") && has_tag(depth, "depth.unit", NULL)));
}

static int assume_geometry(const Reader *r, Lane *lane, int projection)
{
    const char *path = lane->track.input->path;

    if (!isnan(r->source.baseline))
        return FAIL(ERROR_USAGE,
                    "--baseline goes with --depth-unit or --depth-range, and no other geometry");
    if (r->nb_views > 1)
        return FAIL(
            ERROR_USAGE,
            "%s needs a geometry: give --disparity FAR:NEAR, or --cameras FILE --views ..., or --depth-unit",
            path);
    av_log(NULL, AV_LOG_WARNING, "%s has no geometry; taking --divergence %g --convergence %g\n",
           path, DEFAULT_DIVERGENCE, projection > 0 ? 0 : 0.5);
    set_number(&lane->label, "divergence", DEFAULT_DIVERGENCE);
    return 0;
}

static void warn_of_shape(const char *path, const AVFrame *texture, const AVFrame *depth)
{
    if (fabs(log((double)depth->width * texture->height / depth->height / texture->width)) > 0.1)
        av_log(NULL, AV_LOG_WARNING,
               "Stretching %s from %dx%d to its texture's shape, %dx%d; if it is from another "
               "camera, see --extrinsics\n",
               path, depth->width, depth->height, texture->width, texture->height);
}

static int set_up_conversion(const Reader *r, int view, Lane *lane, AVFrame *const *frames)
{
    const SourceOptions *s = &r->source;
    const AVFrame *texture = frames[0], *depth = frames[1];
    const int projection = find_projection(s, texture, view);
    const int calibrated = set_calibration(lane, s, depth);
    int ret;

    if (calibrated < 0)
        return calibrated;
    if (s->store_registered && !calibrated && !s->extrinsics.count)
        return FAIL(ERROR_USAGE, "--store-registered needs a calibration or --extrinsics");
    if ((ret = copy_tags(frames[1], lane->track.stream)) < 0)
        return ret;
    if (s->error_in_metres && !states_unit(s, depth, calibrated))
        return FAIL(ERROR_USAGE, "--max-error as a length needs a --depth-unit of the same kind; "
                                 "a bare number is in the source's units");
    if (!source_has_geometry(s) && !states_unit(s, depth, calibrated) &&
        !has_tag(depth, "depth.z_near", NULL) && (ret = assume_geometry(r, lane, projection)) < 0)
        return ret;
    lane->label.name   = "depthconvert";
    lane->has_geometry = 1;
    set_geometry(&lane->label, s, view);
    set_meaning(&lane->label, s, &lane->track);
    if (has_tag(depth, "depth.values", NULL) && !has_tag(depth, "depth.values", "inverse"))
        set_number(&lane->label, "bits", 16);
    if (projection != UNSET)
        set_number(&lane->label, "projection", projection);
    filter_set(&lane->label, "size", "%dx%d", texture->width, texture->height);
    if (!calibrated && !s->extrinsics.count)
        warn_of_shape(lane->track.input->path, texture, depth);
    return 0;
}

static int set_up_label(const Reader *r, int view, Lane *lane, AVFrame *const *frames)
{
    const SourceOptions *s = &r->source;
    const char *path       = lane->track.input->path;

    lane->label = (Filter){.name = "setdepth", .label = path, .threads = r->threads};
    if (s->projection == UNSET)
        container_warn_of_tags(frames[0], lane[-1].track.input->path);
    if (source_has_geometry(s) || !av_depth_info_get(frames[1]))
        return set_up_conversion(r, view, lane, frames);
    if (source_needs_conversion(s) || s->poses.count || source_has_lens(s) || !isnan(s->baseline) ||
        s->projection != UNSET)
        return FAIL(ERROR_USAGE, "%s describes itself; to describe it anew, give a geometry too",
                    path);
    return 0;
}

int source_label(Reader *r, int view, AVFrame **frames)
{
    Lane *lane = &r->lanes[2 * view + 1];
    int ret    = lane->label.name ? 0 : set_up_label(r, view, lane, frames), projection;

    if (ret < 0 || (ret = filter_run(&lane->label, &frames[1], &frames[1])) < 0)
        return ret;
    /* Players know a panorama by its texture's tag. */
    projection = av_depth_info_get(frames[1])->projection;
    return projection || r->source.projection != UNSET
               ? av_depth_projection_attach(frames[0], projection)
               : 0;
}
