/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Read the views of a coded file, URL or playlist, as texture, depth, texture, depth and so on.
 */

#include <inttypes.h>

#include "mvd/common/framepair.h"
#include "mvd/common/pads.h"
#include "libavutil/avstring.h"
#include "libavutil/internal.h"

#include "filters.h"
#include "mvd_movie.h"

#define MAX_THREADS 16
#define BOTH_KINDS  (AV_MVD_KIND_TEXTURE | AV_MVD_KIND_DEPTH)

typedef struct Output {
    int view;
    enum AVMvdKind kind;
} Output;

typedef struct MvdMovieContext {
    const AVClass *class;
    char *url;
    int *views;
    unsigned nb_views;
    int kinds, rung, restore, width, height, threads, shortest, pair;
    int64_t start;
    AVDictionary *format_options;

    AVMvdMovie *movie;
    Output outputs[2 * AV_DEPTH_MAX_VIEWS];
    AVMvdViewFrames frames[AV_DEPTH_MAX_VIEWS];
    int has_frames;
    int64_t origin, end; ///< the file's time that becomes 0, and where the latest frames end
} MvdMovieContext;

#define OFFSET(x) offsetof(MvdMovieContext, x)
#define FLAGS     FF_MVD_FLAGS

static const AVOptionArrayDef view_list = {.size_max = AV_DEPTH_MAX_VIEWS, .sep = '|'};

/* clang-format off */
static const AVOption mvdmovie_options[] = {
    { "filename", "the coded file, URL or playlist", OFFSET(url), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "views", "which views to output, such as 0|2; by default all. A pipe needs this", OFFSET(views), AV_OPT_TYPE_INT | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &view_list }, 0, AV_DEPTH_MAX_VIEWS - 1, .flags = FLAGS },
    { "kinds", "what to output of each view", OFFSET(kinds), AV_OPT_TYPE_INT, { .i64 = BOTH_KINDS }, 1, BOTH_KINDS, FLAGS, .unit = "kinds" },
        { "both", "its texture, if the file has one, and its depth", 0, AV_OPT_TYPE_CONST, { .i64 = BOTH_KINDS }, 0, 0, FLAGS, .unit = "kinds" },
        { "texture", "only its texture", 0, AV_OPT_TYPE_CONST, { .i64 = AV_MVD_KIND_TEXTURE }, 0, 0, FLAGS, .unit = "kinds" },
        { "depth", "only its depth", 0, AV_OPT_TYPE_CONST, { .i64 = AV_MVD_KIND_DEPTH }, 0, 0, FLAGS, .unit = "kinds" },
    { "start", "the time to start at, as with -ss", OFFSET(start), AV_OPT_TYPE_DURATION, { .i64 = 0 }, 0, (double)(INT64_MAX / 2), .flags = FLAGS },
    { "size", "scale the views, with their cameras; by default, any that differ get the first one's size", OFFSET(width), AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "rung", "of a playlist's ladder, from 0 for the best; a command changes it on the way", OFFSET(rung), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, INT_MAX, .flags = FLAGS | AV_OPT_FLAG_RUNTIME_PARAM },
    { "restore", "enlarge and restore depth as its stream signals, and use its exact values; 0 outputs the decoded pictures as they are", OFFSET(restore), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "shortest", "end with the shortest track, instead of failing when lengths differ", OFFSET(shortest), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "pair", "which frames of the tracks go together", OFFSET(pair), AV_OPT_TYPE_INT, { .i64 = AV_PAIRING_TIME }, AV_PAIRING_TIME, AV_PAIRING_INDEX, FLAGS, .unit = "pair" },
        { "time", "those nearest in time", 0, AV_OPT_TYPE_CONST, { .i64 = AV_PAIRING_TIME }, 0, 0, FLAGS, .unit = "pair" },
        { "index", "those with the same number", 0, AV_OPT_TYPE_CONST, { .i64 = AV_PAIRING_INDEX }, 0, 0, FLAGS, .unit = "pair" },
    { "dec_threads", "threads for each decoder; 0 takes the filter's", OFFSET(threads), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, MAX_THREADS, .flags = FLAGS },
    { "format_opts", "options for the demuxer and its protocols", OFFSET(format_options), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(mvdmovie);

static AVFrame **frame_of(MvdMovieContext *s, unsigned output)
{
    AVMvdViewFrames *view = &s->frames[s->outputs[output].view];

    return s->outputs[output].kind == AV_MVD_KIND_DEPTH ? &view->depth : &view->texture;
}

/* The caller frees the movie, whatever the result. */
static int open_movie(AVFilterContext *ctx, AVMvdMovie **out)
{
    const MvdMovieContext *s = ctx->priv;
    AVMvdMovie *movie        = av_mvd_movie_alloc();

    if (!(*out = movie))
        return AVERROR(ENOMEM);
    movie->logctx   = ctx;
    movie->rung     = s->rung;
    movie->kinds    = s->kinds;
    movie->form     = s->restore ? AV_MVD_DEPTH_RESTORED : AV_MVD_DEPTH_STORED;
    movie->width    = s->width;
    movie->height   = s->height;
    movie->threads  = s->threads ? s->threads : FFMIN(ff_filter_get_nb_threads(ctx), MAX_THREADS);
    movie->pair     = s->pair;
    movie->shortest = s->shortest;
    for (unsigned i = 0; i < s->nb_views; i++)
        movie->views = (i ? movie->views : 0) | 1U << s->views[i];
    return av_mvd_movie_open(movie, s->url, s->format_options);
}

static int config_output(AVFilterLink *outlink)
{
    MvdMovieContext *s   = outlink->src->priv;
    const AVFrame *frame = *frame_of(s, FF_OUTLINK_IDX(outlink));

    if (!frame)
        return 0;
    outlink->w                          = frame->width;
    outlink->h                          = frame->height;
    outlink->sample_aspect_ratio        = frame->sample_aspect_ratio;
    outlink->time_base                  = s->movie->time_base;
    ff_filter_link(outlink)->frame_rate = s->movie->frame_rate;
    return 0;
}

static int add_output(AVFilterContext *ctx, int view, enum AVMvdKind kind)
{
    MvdMovieContext *s = ctx->priv;
    AVFilterPad pad    = {.type = AVMEDIA_TYPE_VIDEO, .config_props = config_output};

    if (!(s->kinds & kind))
        return 0;
    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        if (s->outputs[i].view != view || s->outputs[i].kind != kind)
            continue;
        av_log(ctx, AV_LOG_ERROR, "View %d is asked for twice; use the split filter\n", view);
        return AVERROR(EINVAL);
    }
    s->outputs[ctx->nb_outputs] = (Output){view, kind};
    pad.name = av_asprintf("%s%d", kind == AV_MVD_KIND_DEPTH ? "depth" : "texture", view);
    return pad.name ? ff_append_outpad_free_name(ctx, &pad) : AVERROR(ENOMEM);
}

/* ffmpeg builds each graph twice, and a pipe opens only once. So where the options say what the
 * outputs are, the file is opened later. */
static av_cold int init(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;
    int count          = (int)s->nb_views, ret;

    if (!s->url) {
        av_log(ctx, AV_LOG_ERROR, "Name the file to read\n");
        return AVERROR(EINVAL);
    }
    if (!count) {
        if (av_strstart(s->url, "pipe:", NULL) || av_strstart(s->url, "fd:", NULL)) {
            av_log(ctx, AV_LOG_ERROR, "A pipe needs its views named, such as views=0|1\n");
            return AVERROR(EINVAL);
        }
        if ((ret = open_movie(ctx, &s->movie)) < 0)
            return ret;
        count = s->movie->nb_views;
        if (!s->movie->has_textures && s->kinds == BOTH_KINDS)
            s->kinds = AV_MVD_KIND_DEPTH;
    }
    for (int i = 0; i < count; i++) {
        const int view = s->nb_views ? s->views[i] : i;

        if ((ret = add_output(ctx, view, AV_MVD_KIND_TEXTURE)) < 0 ||
            (ret = add_output(ctx, view, AV_MVD_KIND_DEPTH)) < 0)
            return ret;
    }
    return 0;
}

static av_cold void uninit(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;
    int64_t repeated = 0, dropped = 0;

    if (s->movie)
        av_mvd_movie_mismatches(s->movie, &repeated, &dropped);
    if (repeated || dropped)
        av_log(ctx, AV_LOG_WARNING,
               "The tracks' timestamps differ: %" PRId64 " frames repeated, %" PRId64 " dropped\n",
               repeated, dropped);
    av_mvd_view_frames_free(s->frames);
    av_mvd_movie_free(&s->movie);
}

/* Times count from the file's start, as they do after -i, so that its audio stays in step. */
static int read_first_frames(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;
    int64_t start_time;
    int ret;

    if (!s->movie && (ret = open_movie(ctx, &s->movie)) < 0)
        return ret;
    if (!s->movie->has_textures && s->kinds == BOTH_KINDS) {
        av_log(ctx, AV_LOG_ERROR, "%s has depth alone; add kinds=depth\n", s->url);
        return AVERROR(EINVAL);
    }
    start_time = s->movie->format->start_time;
    s->origin  = av_rescale_q(av_sat_add64(start_time == AV_NOPTS_VALUE ? 0 : start_time, s->start),
                              AV_TIME_BASE_Q, s->movie->time_base);
    if (s->start && (ret = av_mvd_movie_seek(s->movie, s->origin)) < 0)
        return ret;
    if ((ret = av_mvd_movie_read(s->movie, s->frames)) == AVERROR_EOF) {
        av_log(ctx, AV_LOG_ERROR, "%s has no frames at or after %g s\n", s->url,
               (double)s->start / AV_TIME_BASE);
        return AVERROR(EINVAL);
    }
    s->has_frames = ret >= 0;
    return ret;
}

static int query_formats(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;
    int ret            = s->has_frames ? 0 : read_first_frames(ctx);

    if (ret < 0)
        return ret;
    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        const AVFrame *frame       = *frame_of(s, i);
        AVFilterFormatsConfig *end = &ctx->outputs[i]->incfg;

        if ((ret = ff_formats_ref(ff_make_formats_list_singleton(frame->format), &end->formats)) <
                0 ||
            (ret = ff_formats_ref(ff_make_formats_list_singleton(frame->colorspace),
                                  &end->color_spaces)) < 0 ||
            (ret = ff_formats_ref(ff_make_formats_list_singleton(frame->color_range),
                                  &end->color_ranges)) < 0)
            return ret;
    }
    return 0;
}

static int output_frames(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;

    s->has_frames = 0;
    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        AVFilterLink *link = ctx->outputs[i];
        AVFrame *frame     = *frame_of(s, i);
        int ret;

        if (frame->width != link->w || frame->height != link->h || frame->format != link->format) {
            av_log(ctx, AV_LOG_ERROR, "%s of %s changes its size or format; %s\n",
                   link->srcpad->name, s->url,
                   s->restore ? "keep to one rung" : "drop restore=0, which cannot follow that");
            return AVERROR(EINVAL);
        }
        frame->pts =
            av_sat_sub64(av_rescale_q(frame->pts, frame->time_base, link->time_base), s->origin);
        frame->duration  = av_rescale_q(frame->duration, frame->time_base, link->time_base);
        frame->time_base = link->time_base;
        s->end           = av_sat_add64(frame->pts, frame->duration);
        /* Later filters then take a choice of views for what it is, and do not warn of the rest. */
        if (s->nb_views)
            frame->pict_type = AV_PICTURE_TYPE_NONE;
        if (ff_outlink_get_status(link))
            continue;
        *frame_of(s, i) = NULL;
        if ((ret = ff_filter_frame(link, frame)) < 0)
            return ret;
    }
    return 0;
}

static int activate(AVFilterContext *ctx)
{
    MvdMovieContext *s = ctx->priv;
    int wanted         = 0, ret;

    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        wanted |=
            !ff_outlink_get_status(ctx->outputs[i]) && ff_outlink_frame_wanted(ctx->outputs[i]);
    if (!wanted)
        return FFERROR_NOT_READY;
    ret = s->has_frames ? 0 : av_mvd_movie_read(s->movie, s->frames);
    if (ret >= 0 && (ret = output_frames(ctx)) >= 0)
        return 0;
    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]))
            ff_outlink_set_status(ctx->outputs[i], ret, s->end);
    return ret == AVERROR_EOF ? 0 : ret;
}

/* Goes on in another rung, at the same time and size. If that fails, the old one stays. */
static int change_rung(AVFilterContext *ctx)
{
    MvdMovieContext *s       = ctx->priv;
    const AVFilterLink *link = ctx->outputs[0];
    /* Half a frame early, as durations are rounded. */
    const int64_t time = av_sat_add64(s->origin, s->end) -
                         av_rescale_q(1, av_inv_q(s->movie->frame_rate), link->time_base) / 2;
    AVMvdMovie *movie;
    int ret = open_movie(ctx, &movie);

    if (ret < 0)
        goto end;
    movie->width  = link->w;
    movie->height = link->h;
    if ((ret = av_mvd_movie_seek(movie, av_rescale_q(time, link->time_base, movie->time_base))) < 0)
        goto end;
    FFSWAP(AVMvdMovie *, s->movie, movie);
    s->has_frames = 0;
end:
    av_mvd_movie_free(&movie);
    return ret;
}

static int process_command(AVFilterContext *ctx, const char *name, const char *value,
                           char *response, int size, int flags)
{
    MvdMovieContext *s = ctx->priv;
    const int old      = s->rung;
    int ret            = ff_filter_process_command(ctx, name, value, response, size, flags);

    if (ret < 0 || s->rung == old)
        return ret;
    if (!ctx->outputs[0] || !ctx->outputs[0]->w || (ret = change_rung(ctx)) < 0) {
        s->rung = old;
        return ret < 0 ? ret : AVERROR(EINVAL);
    }
    return 0;
}

const AVFilter ff_avsrc_mvdmovie = {
    .name            = "mvdmovie",
    .description     = NULL_IF_CONFIG_SMALL("Read the textures and depths of a coded file."),
    .priv_size       = sizeof(MvdMovieContext),
    .priv_class      = &mvdmovie_class,
    .flags           = AVFILTER_FLAG_DYNAMIC_OUTPUTS,
    .init            = init,
    .uninit          = uninit,
    .activate        = activate,
    .process_command = process_command,
    FILTER_QUERY_FUNC(query_formats),
};
