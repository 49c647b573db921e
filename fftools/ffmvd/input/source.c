/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "source.h"

#define DEFAULT_DIVERGENCE 2.0

typedef struct Length {
    double size; ///< in metres, or in pixels; with no unit, the bare number
    int has_unit, in_pixels;
} Length;

/* Reads such as 10mm, 0.5 px, 1/5000 or a unit alone. Returns 0 if the text is none of those. */
static int parse_length(const char *text, Length *length)
{
    static const char *const units[] = {"mm", "cm", "m", "px"};
    static const double sizes[]      = {0.001, 0.01, 1, 1};
    char *end;

    *length = (Length){.size = strtod(text, &end)};
    if (end == text)
        length->size = 1;
    else if (*end == '/')
        length->size /= strtod(end + 1, &end);
    end += *end == ' ';
    for (size_t i = 0; i < FF_ARRAY_ELEMS(units); i++)
        if (!av_strcasecmp(end, units[i]))
            *length = (Length){length->size * sizes[i], 1, !strcmp(units[i], "px")};
    return *text && (!*end || length->has_unit) && isfinite(length->size) && length->size >= 0;
}

int source_parse_error(const SourceOptions *s, const char *text, double *max_error)
{
    Length error, unit = {.size = 1, .in_pixels = 1};

    if (!av_isdigit(text[*text == '.']) || !parse_length(text, &error))
        return FAIL(
            ERROR_USAGE,
            "--max-error takes a length such as 10mm, or a number of the source's units, not '%s'",
            text);
    if (error.has_unit && (!(s->unit ? parse_length(s->unit, &unit) : !!s->cameras) ||
                           unit.in_pixels != error.in_pixels))
        return FAIL(
            ERROR_USAGE,
            "--max-error %s needs a --depth-unit of the same kind; a bare number is in the source's units",
            text);
    /* The factor keeps 10 mm at 50 units of 1/5000 m, whichever way the division rounds. */
    *max_error = error.has_unit ? error.size / unit.size * (1 + 1e-12) : error.size;
    return 0;
}

static int is_rough(const SourceOptions *s)
{
    return !isnan(s->divergence) || !isnan(s->convergence);
}

int source_has_geometry(const SourceOptions *s)
{
    return s->cameras || s->disparity.count || is_rough(s) || s->unit || s->z_range.count;
}

static int has_lens(const SourceOptions *s)
{
    return !isnan(s->focal) || s->intrinsics.count;
}

static int needs_conversion(const SourceOptions *s)
{
    return s->mapping != UNSET || s->near != UNSET || s->levels != UNSET || s->value_range.count ||
           s->colours != UNSET || !isnan(s->unknown) || s->max_error > 0;
}

int source_is_given(const SourceOptions *s)
{
    return s->textures.count || s->depths.count || source_has_geometry(s) || needs_conversion(s) ||
           s->views || s->sizes[0] || s->sizes[1] || s->pixel_formats[0] || s->pixel_formats[1] ||
           s->rate.num || s->start_frame || s->poses.count || !isnan(s->focal) ||
           !isnan(s->baseline) || s->packing != UNSET || s->tracks.count || s->array ||
           !isnan(s->margin) || s->projection != UNSET || s->stereo != UNSET || s->intrinsics.count;
}

static int is_camera_matrix(const char *text)
{
    for (int i = 0; i < 4; i++) {
        char *end;
        const double number = strtod(text, &end);

        if (end == text || *end != (i < 3 ? ',' : 0) || !(fabs(number) <= 1e6) ||
            (i < 2 && number < 2))
            return 0;
        text = end + 1;
    }
    return 1;
}

static const char *find_geometry_fault(const SourceOptions *s)
{
    const double near = s->z_range.items[0], far = s->z_range.items[1];

    if (s->disparity.count && s->cameras)
        return "Give the geometry by --disparity or by --cameras, not both";
    if ((s->disparity.count || s->cameras) && is_rough(s))
        return "--divergence and --convergence replace --disparity and --cameras; give one geometry";
    if (s->cameras && has_lens(s))
        return "The camera file has the focal length; drop --focal and --intrinsics";
    if (s->projection > 0 && has_lens(s))
        return "A panorama's width gives its focal length; drop --focal and --intrinsics";
    if (s->intrinsics.count && !isnan(s->focal))
        return "--intrinsics has the focal length; drop --focal";
    if (s->intrinsics.count > 1 && s->intrinsics.count != s->textures.count)
        return "Give --intrinsics once, or once for each view";
    for (int i = 0; i < s->intrinsics.count; i++)
        if (!is_camera_matrix(s->intrinsics.items[i]))
            return "--intrinsics takes FX,FY,CX,CY in pixels, such as 525,525,319.5,239.5";
    if (!isnan(s->baseline) &&
        (s->cameras || s->disparity.count || is_rough(s) || !(s->unit || s->z_range.count)))
        return "--baseline goes with --depth-unit or --depth-range, and no other geometry";
    if (s->disparity.count && s->disparity.items[1] <= s->disparity.items[0])
        return "In --disparity FAR:NEAR, NEAR must be greater than FAR: near things move more";
    if (s->z_range.count && !(near * far > 0 && fabs(near) < fabs(far)))
        return "In --depth-range NEAR:FAR, NEAR must be the nearer, and neither can be 0";
    if (!s->cameras && (s->views || s->start_frame))
        return "--views and --start-frame go with --cameras";
    if (s->unit &&
        (s->mapping > MAPPING_INVERSE ? s->mapping != MAPPING_LINEAR : s->mapping != UNSET))
        return "Values that have a --depth-unit have no --depth-mapping to choose";
    if (s->unit && (s->near != UNSET || s->levels != UNSET || s->value_range.count))
        return "--near, --depth-levels and --depth-values are for levels, not for values with a --depth-unit";
    if (s->value_range.count &&
        (s->levels != UNSET || s->value_range.items[0] >= s->value_range.items[1]))
        return "--depth-values takes LOW:HIGH, rising, and replaces --depth-levels";
    return NULL;
}

int source_check(const SourceOptions *s)
{
    const char *fault = find_geometry_fault(s);
    int nb_names      = 1;
    Length unit;

    if (!s->textures.count || (s->depths.count && s->textures.count != s->depths.count))
        return FAIL(ERROR_USAGE,
                    "Each view needs one -t TEXTURE and one -d DEPTH; there are %d and %d",
                    s->textures.count, s->depths.count);
    for (int i = 0; s->packing != UNSET && i < s->depths.count; i++)
        if (strcmp(s->textures.items[i], s->depths.items[i]) != 0)
            return FAIL(ERROR_USAGE, "With --packed, each -t has its depth; drop -d");
    if (!isnan(s->margin) && s->packing == UNSET)
        return FAIL(ERROR_USAGE, "--packed-margin goes with --packed");
    if (s->tracks.count && s->tracks.count != 1 + (s->packing == UNSET))
        return FAIL(
            ERROR_USAGE,
            "--tracks takes the texture's and the depth's, such as 0,1; with --packed, one");
    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    if (s->unit &&
        (!parse_length(s->unit, &unit) || unit.size < 1e-9 || (unit.size > 10 && !unit.has_unit)))
        return FAIL(
            ERROR_USAGE,
            "--depth-unit takes mm, cm, m, px, or the metres in one unit, such as 0.0002 or 1/5000; not '%s'",
            s->unit);
    if (s->poses.count && s->poses.count != s->textures.count)
        return FAIL(ERROR_USAGE, "Give --camera-pose once for each of the %d views",
                    s->textures.count);
    for (const char *p = s->views; p && *p; p++)
        nb_names += *p == ',';
    if (s->views && nb_names != s->textures.count)
        return FAIL(
            ERROR_USAGE,
            "--views must give the camera file's number for each of the %d views, such as --views 1,3",
            s->textures.count);
    return 0;
}

static int is_gray(const AVStream *stream)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(stream->codecpar->format);

    return desc && desc->nb_components == 1;
}

/* Finds the stream of a view's texture (kind 0) or depth (1); `both` if they share the input. */
static int pick_stream(const SourceOptions *s, const Input *input, int kind, int both,
                       AVStream **stream)
{
    AVStream *streams[MAX_TRACKS];
    const int count = input_videos(input, streams, MAX_TRACKS);
    int index       = 0;

    if (!count)
        return FAIL(AVERROR_INVALIDDATA, "%s has no video", input->path);
    if (s->tracks.count)
        index = (int)s->tracks.items[kind];
    else if (both && count == 1)
        return FAIL(
            ERROR_USAGE,
            "Each view needs one -t TEXTURE and one -d DEPTH. %s has one video track; if its frames hold both, pass --packed",
            input->path);
    else if (both)
        index = kind ^ (is_gray(streams[0]) && !is_gray(streams[1]));
    if (index >= count || (both && s->tracks.count && s->tracks.items[0] == s->tracks.items[1]))
        return FAIL(ERROR_USAGE, "--tracks must name two of the %d video tracks of %s, from 0",
                    count, input->path);
    *stream = streams[index];
    return 0;
}

static int open_view(Reader *r, int view)
{
    const SourceOptions *s = &r->source;
    const char *paths[2]   = {s->textures.items[view], s->depths.items[view]};
    Input *input           = NULL;
    int both = !paths[1] || s->packing != UNSET, ret = 0;

    for (int kind = 0; kind < 2 && ret >= 0; kind++) {
        const InputHints hints = {s->sizes[kind && s->sizes[1]],
                                  s->pixel_formats[kind && s->pixel_formats[1]],
                                  kind ? s->array : NULL, kind};
        Lane *lane             = &r->lanes[2 * view + kind];
        AVStream *streams[2];

        if (kind && s->packing != UNSET) {
            lane->track  = (Track){.input = input, .stream = lane[-1].track.stream};
            lane->packed = 1;
            break;
        }
        if (!kind || !both) {
            input = &r->inputs[r->nb_inputs++];
            if ((ret = input_open(input, paths[kind], &hints)) < 0)
                return ret;
            both |= !kind && paths[1] && !strcmp(paths[0], paths[1]) &&
                    input_videos(input, streams, 2) > 1;
        }
        if ((ret = pick_stream(s, input, kind, both && s->packing == UNSET, &streams[0])) >= 0)
            ret = track_open(&lane->track, input, streams[0], r->threads);
    }
    return ret;
}

int source_open(Reader *r)
{
    const SourceOptions *s = &r->source;
    int ret = source_check(s), raw[2] = {0};

    log_name_subject(s->cameras);
    for (int view = 0; view < r->nb_views && ret >= 0; view++)
        ret = open_view(r, view);
    for (int i = 0; i < 2 * r->nb_views && ret >= 0; i++)
        raw[i & 1] |= r->lanes[i].track.input->raw;
    if (ret >= 0 && ((!raw[0] && !raw[1] && (s->sizes[0] || s->pixel_formats[0])) ||
                     (!raw[1] && (s->sizes[1] || s->pixel_formats[1]))))
        return FAIL(ERROR_USAGE,
                    "Sizes and pixel formats describe raw .yuv files, and there is none");
    return ret;
}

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
    if (is_rough(s) || !source_has_geometry(s))
        set_number(f, "divergence", isnan(s->divergence) ? DEFAULT_DIVERGENCE : s->divergence);
    if (s->poses.count)
        filter_set_list(f, "pose", s->poses.items[view]);
    if (s->cameras)
        filter_set(f, "cameras", "%s", s->cameras);
    if (s->views)
        filter_set_list(f, "views", s->views);
}

static void set_meaning(Filter *f, const SourceOptions *s, const Track *track)
{
    static const char *const mappings[] = {"inverse", "linear", "log"};
    Length unit;

    if (s->unit && parse_length(s->unit, &unit)) {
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
    set_number(f, "hole", s->unknown);
    set_number(f, "max_error", s->max_error);
    set_number(f, "coded_bits", s->coded_bits);
}

static int find_projection(const SourceOptions *s, const AVFrame *texture, int view)
{
    const int tagged = av_depth_projection_detect(texture);

    if (s->projection != UNSET || s->cameras || has_lens(s) || !tagged)
        return s->projection;
    av_log(
        NULL, AV_LOG_INFO,
        "The texture of view %d is tagged as a panorama; --projection perspective overrides that\n",
        view);
    return tagged;
}

static int set_up_label(const Reader *r, int view, Lane *lane, AVFrame *const *frames)
{
    const SourceOptions *s = &r->source;
    const AVFrame *texture = frames[0], *depth = frames[1];
    const char *path = lane->track.input->path;
    int projection;

    lane->label = (Filter){.name = "setdepth", .label = path, .threads = r->threads};
    if (!source_has_geometry(s) && av_depth_info_get(depth))
        return needs_conversion(s) || s->poses.count || has_lens(s) || s->projection != UNSET
                   ? FAIL(ERROR_USAGE,
                          "%s describes itself; to describe it anew, give a geometry too", path)
                   : 0;
    if (!source_has_geometry(s) && r->nb_views > 1)
        return FAIL(
            ERROR_USAGE,
            "%s needs a geometry: give --disparity FAR:NEAR, or --cameras FILE --views ..., or --depth-unit",
            path);
    projection = find_projection(s, texture, view);
    if (!source_has_geometry(s))
        av_log(NULL, AV_LOG_WARNING,
               "%s has no geometry; taking --divergence %g --convergence %g%s\n", path,
               DEFAULT_DIVERGENCE, projection > 0 ? 0 : 0.5,
               bits_of(depth) > 8 ? ". If it holds distances, pass --depth-unit" : "");
    lane->label.name   = "depthconvert";
    lane->has_geometry = 1;
    set_geometry(&lane->label, s, view);
    set_meaning(&lane->label, s, &lane->track);
    if (projection != UNSET)
        set_number(&lane->label, "projection", projection);
    filter_set(&lane->label, "size", "%dx%d", texture->width, texture->height);
    if (fabs(log((double)depth->width * texture->height / depth->height / texture->width)) > 0.1)
        av_log(NULL, AV_LOG_WARNING, "Stretching %s from %dx%d to its texture's shape, %dx%d\n",
               path, depth->width, depth->height, texture->width, texture->height);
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
