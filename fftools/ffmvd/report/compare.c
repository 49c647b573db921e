/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Measures a coded file against its source, for a report.
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/mem.h"

#include "fftools/ffmvd/bench/measure.h"
#include "../output/atomic_file.h"
#include "../input/coded.h"
#include "../input/source.h"
#include "../input/stored_geometry.h"
#include "fftools/ffmvd/metrics/view_psnr.h"
#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/progress.h"

#include "pictures.h"
#include "report.h"

/* The stock encoder's curve is measured on this many frames, at these CRFs. */
#define CURVE_FRAMES 50
#define CURVE_POINTS 5
#define CURVE_CRF(i) (16 + 6 * (i))

typedef struct Compare {
    const Options *o;
    StoredGeometry origin;
    Point stock[CURVE_POINTS], own;

    Reader readers[2]; ///< the source's, then the coded file's; so are the next three
    FrameSet now[2], worst[2];
    Values values[2][MAX_VIEWS];
    ViewPsnr meters[2]; ///< with the source's textures, and with the coded ones
    AVFrame *first_depth;
    int64_t frames, worst_frame, curve_end;
    double start, end, worst_error;
    double view_errors[2]; ///< summed over the frames
    DepthErrors errors;
} Compare;

static double psnr_of(double error)
{
    return -10 * log10(error);
}

/* This comes first, as it forks, which OpenMP's threads would not survive. */
static int measure_stock(Compare *c)
{
    SourceOptions source = c->origin.source;
    char *folder, textures[PATH_MAX], names[CURVE_POINTS][PATH_MAX], *paths[CURVE_POINTS];
    Progress progress = progress_start("stock point", CURVE_POINTS, c->o->quiet);
    const int level = av_log_get_level(), threads = (int)c->o->threads;
    int ret = make_temporary_folder(&folder);

    if (ret < 0)
        return ret;
    source.frames = FFMIN(source.frames, CURVE_FRAMES);
    snprintf(textures, sizeof(textures), "%s/textures.mkv", folder);
    av_log_set_level(FFMIN(level, AV_LOG_ERROR)); /* the source's warnings come later, and once */
    for (int i = 0; i < CURVE_POINTS; i++) {
        CodingOptions options = options_default().coding;
        Plan plan;

        options.codec     = c->origin.codec;
        options.method    = METHOD_PLAIN;
        options.anchor    = 1;
        options.depth_crf = CURVE_CRF(i);
        options.crf       = CURVE_CRF(i) - DEPTH_CRF_OFFSET;
        snprintf(paths[i] = names[i], PATH_MAX, "%s/%d.mkv", folder, i);
        if ((ret = plan_make(&plan, &options)) < 0 ||
            (ret = measure_encode(&source, &plan, NULL, textures, threads, &c->stock[i])) < 0 ||
            (ret = measure_encode(&source, &plan, textures, paths[i], threads, &c->stock[i])) < 0)
            goto end;
        c->stock[i].depth_bytes -= c->stock[i].sei_bytes;
        progress_step(&progress);
    }
    ret = measure_quality(&source, paths, c->stock, CURVE_POINTS, TOTAL_RENDERED, threads);
end:
    av_log_set_level(level);
    remove_folder(folder);
    av_free(folder);
    return ret;
}

static void add_errors(JsonDoc *json, const DepthErrors *e)
{
    json_doc_number(json, "mean_error", e->sum / (double)e->pixels);
    json_doc_number(json, "edge_error", e->edge_sum / (double)e->edge_pixels);
    json_doc_number(json, "worst_error", e->worst);
}

static int compare_frame_set(Compare *c, JsonDoc *json)
{
    const int nb_views    = c->readers[0].nb_views;
    const AVFrame *coded  = c->now[1].frames[0];
    const double seconds  = (double)coded->pts * av_q2d(coded->time_base);
    double view_errors[2] = {NAN, NAN};
    DepthErrors errors    = {0};
    int ret               = stored_geometry_check(&c->now[0], &c->now[1], nb_views, c->o->input);

    if (ret < 0)
        return ret;
    c->start = c->frames ? c->start : seconds;
    c->end   = seconds + (double)coded->duration * av_q2d(coded->time_base);
    if (c->frames < CURVE_FRAMES)
        c->curve_end = coded->pts;
    for (int view = 0; view < nb_views; view++) {
        for (int side = 0; side < 2; side++)
            if ((ret = values_read(&c->values[side][view], c->now[side].frames[2 * view + 1])) < 0)
                return ret;
        depth_errors_add(&errors, &c->values[0][view].samples, &c->values[1][view].samples);
    }
    for (int i = 0; i < 2; i++)
        if ((ret = view_psnr_set_source(&c->meters[i], &c->now[0])) < 0 ||
            (ret = view_psnr_measure(&c->meters[i], &c->now[1], &view_errors[i])) < 0)
            return ret;

    json_doc_open(json, NULL, '{');
    json_doc_number(json, "seconds", seconds);
    json_doc_number(json, "depth_psnr", psnr_of(view_errors[0]));
    json_doc_number(json, "total_psnr", psnr_of(view_errors[1]));
    add_errors(json, &errors);
    json_doc_close(json);
    depth_errors_merge(&c->errors, &errors);
    c->view_errors[0] += view_errors[0];
    c->view_errors[1] += view_errors[1];
    if (++c->frames <= CURVE_FRAMES) {
        c->own.depth_psnr = psnr_of(c->view_errors[0] / (double)c->frames);
        c->own.total_psnr = psnr_of(c->view_errors[1] / (double)c->frames);
    }
    if (c->frames > 1 && view_errors[0] <= c->worst_error)
        return 0;
    c->worst_error = view_errors[0];
    c->worst_frame = c->frames - 1;
    ret            = frame_set_copy(&c->worst[0], &c->now[0]);
    return ret < 0 ? ret : frame_set_copy(&c->worst[1], &c->now[1]);
}

/* Returns 0 at the end. */
static int read_frame_sets(Compare *c)
{
    int ended[2];

    for (int side = 0; side < 2; side++) {
        const int ret = reader_next(&c->readers[side], &c->now[side]);

        if (!(ended[side] = ret == AVERROR_EOF) && ret < 0)
            return ret;
    }
    if (ended[0] != ended[1] && !c->o->source.shortest)
        return FAIL(
            AVERROR_INVALIDDATA,
            "%s ends after %" PRId64 " frames, and %s goes on; pass --shortest to stop there",
            c->readers[ended[1]].inputs[0].path, c->frames, c->readers[ended[0]].inputs[0].path);
    return !ended[0] && !ended[1];
}

static int compare_frames(Compare *c, JsonDoc *json)
{
    const int threads    = (int)c->o->threads;
    SourceOptions source = c->origin.source;
    Progress progress;
    int ret;

    /* As for lossless coding, so that the source's own values come with its levels. */
    source.max_error  = 0;
    source.coded_bits = 16;
    if ((ret = reader_open_source(&c->readers[0], &source, threads)) < 0 ||
        (ret = reader_open_coded(&c->readers[1], c->o->input, UNSET, &source, threads)) < 0)
        return ret;
    c->readers[1].movie->export_side_data |= AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS;
    for (int i = 0; i < 2; i++)
        c->meters[i] =
            (ViewPsnr){.nb_views = c->readers[0].nb_views, .threads = threads, .with_texture = i};
    progress = progress_start("frame", c->readers[1].expected_frames, c->o->quiet);
    json_doc_open(json, "over_time", '[');
    while ((ret = read_frame_sets(c)) > 0 && (ret = compare_frame_set(c, json)) >= 0) {
        if (!c->first_depth &&
            !(c->first_depth = av_frame_clone(coded_track(&c->readers[1], 1)->first)))
            return AVERROR(ENOMEM);
        progress_step(&progress);
    }
    json_doc_close(json);
    progress_clear();
    return ret;
}

typedef struct Tally {
    const Compare *c;
    int kinds[4 * MAX_TRACKS]; ///< of each stream: 0 for texture, 1 for depth
    double bytes[2];           ///< in the frames of the curve
} Tally;

static int count_packet(void *opaque, int stream, AVPacket *pkt)
{
    Tally *t = opaque;

    if (av_compare_ts(pkt->pts, pkt->time_base, t->c->curve_end, t->c->readers[1].time_base) <= 0)
        t->bytes[t->kinds[stream]] += pkt->size;
    return 0;
}

static int add_tracks(Compare *c, JsonDoc *json)
{
    AVStream *streams[MAX_LAYERED_TRACKS];
    Tally tally     = {.c = c};
    int64_t packets = 1;
    Input input;
    int ret         = input_open(&input, c->o->input, NULL);
    const int bases = input_videos(&input, streams, MAX_TRACKS);

    if (ret < 0)
        goto end;
    for (int i = 0; i < AV_MVD_MAX_LAYERS * bases; i++) {
        if (!(streams[i] =
                  i < bases ? streams[i] : input_enhancement(&input, i % bases, i / bases - 1)))
            continue;
        if (streams[i]->index >= (int)FF_ARRAY_ELEMS(tally.kinds)) {
            ret = FAIL(AVERROR(EINVAL), "%s has too many tracks", c->o->input);
            goto end;
        }
        if ((ret = input_want(&input, streams[i])) < 0)
            goto end;
        tally.kinds[streams[i]->index] = i & 1;
        tally.bytes[i & 1] += streams[i]->codecpar->extradata_size;
    }
    if ((ret = input_read_videos(&input, count_packet, &tally)) < 0)
        goto end;
    json_doc_open(json, "tracks", '[');
    for (int i = 0; i < AV_MVD_MAX_LAYERS * bases; i++) {
        const InputStream *totals = streams[i] ? &input.streams[streams[i]->index] : NULL;
        char name[64];

        if (!totals)
            continue;
        packets = i ? packets : totals->packets;
        snprintf(name, sizeof(name), "%s %s%d%s", i & 1 ? "depth" : "texture",
                 c->readers[1].inter_view ? "group " : "", i % bases / 2,
                 i < bases ? "" : " enhancement");
        json_doc_open(json, NULL, '{');
        json_doc_text(json, "name", name);
        json_doc_number(json, "bytes", totals->bytes);
        json_doc_number(json, "bit_rate",
                        round(8.0 * totals->bytes / packets * c->frames / (c->end - c->start)));
        json_doc_close(json);
    }
    json_doc_close(json);
    c->own.texture_bytes = tally.bytes[0];
    c->own.depth_bytes   = tally.bytes[1];
end:
    input_close(&input);
    return ret;
}

static void add_curve(JsonDoc *json, const char *method, const Point *points, int count)
{
    json_doc_open(json, NULL, '{');
    json_doc_text(json, "method", method);
    json_doc_open(json, "points", '[');
    for (const Point *p = points; p < points + count; p++) {
        json_doc_open(json, NULL, '{');
        json_doc_number(json, "texture_bytes", p->texture_bytes);
        json_doc_number(json, "depth_bytes", p->depth_bytes);
        json_doc_number(json, "depth_psnr", p->depth_psnr);
        json_doc_number(json, "total_psnr", p->total_psnr);
        json_doc_close(json);
    }
    json_doc_close(json);
    json_doc_close(json);
}

static void add_summary(const Compare *c, JsonDoc *json)
{
    const double metres = c->origin.metres;
    char unit[64];

    snprintf(unit, sizeof(unit),
             !metres                  ? (c->origin.bits > 16 ? "source units" : "levels")
             : (float)metres == 1e-3F ? "mm"
             : (float)metres == 1e-2F ? "cm"
             : metres == 1            ? "m"
                                      : "units of %.4g mm",
             1000 * metres);
    json_doc_text(json, "codec", options_codec_name(c->origin.codec));
    json_doc_number(json, "width", c->worst[0].frames[0]->width);
    json_doc_number(json, "height", c->worst[0].frames[0]->height);
    json_doc_number(json, "frames", c->frames);
    json_doc_text(json, "unit", unit);
    json_doc_number(json, "unit_metres", metres ? metres : NAN);
    json_doc_number(json, "depth_psnr", psnr_of(c->view_errors[0] / (double)c->frames));
    json_doc_number(json, "total_psnr", psnr_of(c->view_errors[1] / (double)c->frames));
    add_errors(json, &c->errors);
    json_doc_number(json, "holes", c->errors.holes);
    json_doc_number(json, "changed_holes", c->errors.changed_holes);
    json_doc_open(json, "sources", '[');
    for (int i = 0; i < c->readers[0].nb_inputs; i++)
        json_doc_text(json, NULL, c->readers[0].inputs[i].path);
    json_doc_close(json);
    json_doc_number(json, "curve_frames", FFMIN(c->frames, CURVE_FRAMES));
    json_doc_open(json, "curves", '[');
    add_curve(json, "the stock encoder", c->stock, CURVE_POINTS);
    add_curve(json, "this file", &c->own, 1);
    json_doc_close(json);
}

static int add_pictures(Compare *c, JsonDoc *json)
{
    int ret = pictures_add_qp_map(json, c->first_depth);

    if (ret < 0)
        return ret;
    json_doc_number(json, "shown_frame", c->worst_frame);
    for (int side = 0; side < 2; side++)
        if ((ret = values_read(&c->values[side][0], c->worst[side].frames[1])) < 0)
            return ret;
    if ((ret = pictures_add_depth(json, &c->values[0][0].samples, &c->values[1][0].samples)) < 0)
        return ret;
    return pictures_add_views(json, &c->worst[0], &c->worst[1], c->readers[0].nb_views,
                              (int)c->o->threads);
}

/* Whether the cameras need more than the options that a coded file can stand in for. */
static int has_poses(const FrameSet *frame_set, int nb_views)
{
    for (int view = 0; view < nb_views; view++) {
        AVDepthInfo info = *av_depth_info_get(frame_set->frames[2 * view + 1]);

        info.projection = AV_DEPTH_PROJECTION_PERSPECTIVE;
        if (av_depth_info_is_unrectified(&info, av_depth_info_get(frame_set->frames[1])))
            return 1;
    }
    return 0;
}

static int read_first_frame_set(Compare *c)
{
    const Options *o = c->o;
    int ret;

    if ((ret = reader_open_source(&c->readers[0], &c->origin.source, 1)) < 0 ||
        (ret = reader_open_coded(&c->readers[1], o->input, UNSET, &c->origin.source, 1)) < 0 ||
        (ret = reader_need_textures(&c->readers[1], "a report")) < 0 ||
        (ret = read_frame_sets(c)) <= 0)
        return ret;
    if (has_poses(&c->now[1], c->readers[1].nb_views) && !source_has_geometry(&o->source))
        return FAIL(ERROR_USAGE,
                    "%s has unrectified cameras; describe the source as it was for 'ffmvd encode'",
                    o->input);
    return stored_geometry_check(&c->now[0], &c->now[1], c->readers[0].nb_views, o->input);
}

/* Finds a wrong source now, not after the stock encoder has run. */
static int try_first_frame_set(Compare *c)
{
    const int level = av_log_get_level();
    int ret;

    av_log_set_level(FFMIN(level, AV_LOG_ERROR));
    ret = read_first_frame_set(c);
    av_log_set_level(level);
    reader_close(&c->readers[0]);
    reader_close(&c->readers[1]);
    return ret;
}

static int check_files(const Options *o)
{
    int ret = o->source.textures.count ? source_check(&o->source)
                                       : FAIL(ERROR_USAGE, "A report needs the source's -t too");

    for (int i = -1; i < 2 * o->source.textures.count && ret >= 0; i++) {
        const char *path =
            i < 0 ? o->input : (i & 1 ? &o->source.depths : &o->source.textures)->items[i / 2];

        if (path && !input_is_file(&(Input){.path = path}))
            ret = FAIL(ERROR_USAGE, "A report reads its inputs several times, and %s is a pipe",
                       path);
    }
    return ret;
}

static int compare(Compare *c, JsonDoc *json)
{
    int ret;

    if ((ret = check_files(c->o)) < 0 ||
        (ret = stored_geometry_find(&c->origin, c->o->input, &c->o->source)) < 0 ||
        (ret = try_first_frame_set(c)) < 0 || (ret = measure_stock(c)) < 0 ||
        (ret = compare_frames(c, json)) < 0 || (ret = add_tracks(c, json)) < 0)
        return ret;
    add_summary(c, json);
    return add_pictures(c, json);
}

int compare_with_source(JsonDoc *json, const Options *o)
{
    Compare c     = {.o = o};
    const int ret = compare(&c, json);

    for (int side = 0; side < 2; side++) {
        frame_set_free(&c.now[side]);
        frame_set_free(&c.worst[side]);
        view_psnr_close(&c.meters[side]);
        reader_close(&c.readers[side]);
        for (int view = 0; view < MAX_VIEWS; view++)
            values_close(&c.values[side][view]);
    }
    av_frame_free(&c.first_depth);
    return ret;
}
