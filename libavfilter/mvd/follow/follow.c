/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libavfilter/avfilter_internal.h"
#include "libavutil/avstring.h"
#include "libavutil/depth_samples.h"
#include "libavutil/imgutils.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/murmur3.h"

#include "follow.h"
#include "place_camera.h"
#include "place_samples.h"

/* A key in the depth info's metadata: the hash of the picture as it went into a filter. It travels
 * with the frame, because a filter may hold frames back, repeat them or reorder them. */
#define FINGERPRINT      "fingerprint"
#define FINGERPRINT_SIZE 48

/* Filters that move pixels in ways that no camera of ours can follow. */
#define WARPING_FILTERS                                                                            \
    "deshake,displace,lenscorrection,lensfun,perspective,remap,rotate,scroll,shear,swaprect,v360," \
    "vidstabtransform,zoompan"

/* Filters that are meant to make something else of a depth. */
#define CONSUMING_FILTERS "ctad,depthconvert,sidedata,viewpsnr,viewsynth,vsdmap,zsvd"

/* What a link remembers. */
enum Warning { WARNED_OF_SAMPLES = 1, WARNED_OF_CAMERA = 2, CARRIED_DEPTH = 4 };

static AVDictionary **notes_of(const AVFrame *frame)
{
    return &av_frame_get_side_data(frame, AV_FRAME_DATA_DEPTH_INFO)->metadata;
}

static int first_time(int *warned, enum Warning warning)
{
    const int first = !(*warned & warning);

    *warned |= warning;
    return first;
}

static int take_fingerprint(const AVFrame *frame, char text[FINGERPRINT_SIZE])
{
    const int bytes        = av_image_get_linesize(frame->format, frame->width, 0);
    struct AVMurMur3 *hash = av_murmur3_alloc();
    uint8_t sum[16];

    if (!hash)
        return AVERROR(ENOMEM);
    av_murmur3_init(hash);
    for (int y = 0; y < frame->height && bytes > 0; y++)
        av_murmur3_update(hash, frame->data[0] + (ptrdiff_t)y * frame->linesize[0], bytes);
    av_murmur3_final(hash, sum);
    av_free(hash);
    snprintf(text, FINGERPRINT_SIZE, "%dx%d %" PRIx64, frame->width, frame->height, AV_RN64(sum));
    return 0;
}

/* Drops the samples of a frame whose picture has changed, and keeps its notes. */
static int drop_samples(AVFilterContext *ctx, AVFrame *frame, int *warned)
{
    AVDepthInfo info    = *av_depth_info_get(frame);
    AVDictionary *notes = *notes_of(frame);

    if (av_depth_samples_get(frame) && first_time(warned, WARNED_OF_SAMPLES))
        av_log(ctx, AV_LOG_WARNING,
               "The depth's %s cannot follow this filter, and are dropped; only its picture "
               "remains\n",
               info.exact || info.unregistered ? "exact values and holes" : "holes");
    av_depth_samples_remove(frame);
    if (info.unregistered)
        info.source_width = info.source_height = 0;
    info.exact = info.unregistered = 0;
    *notes_of(frame)               = NULL;
    if (!av_depth_info_attach(frame, &info)) {
        av_dict_free(&notes);
        return AVERROR(ENOMEM);
    }
    *notes_of(frame) = notes;
    return 0;
}

static int check_fingerprint(AVFilterContext *ctx, AVFrame *frame, int *warned)
{
    const AVDictionaryEntry *before = av_dict_get(*notes_of(frame), FINGERPRINT, NULL, 0);
    char now[FINGERPRINT_SIZE];
    int ret;

    if (!before)
        return 0;
    if ((ret = take_fingerprint(frame, now)) < 0 ||
        (strcmp(before->value, now) != 0 && (ret = drop_samples(ctx, frame, warned)) < 0))
        return ret;
    return av_dict_set(notes_of(frame), FINGERPRINT, NULL, 0);
}

static int leave_fingerprint(const AVFilterContext *next, AVFrame *frame)
{
    char text[FINGERPRINT_SIZE];
    int ret;

    if (!av_depth_samples_get(frame) || !next->nb_outputs ||
        next->filter->flags & AVFILTER_FLAG_METADATA_ONLY || ff_mvd_placement_moves(next->filter))
        return 0;
    if ((ret = take_fingerprint(frame, text)) < 0)
        return ret;
    return av_dict_set(notes_of(frame), FINGERPRINT, text, 0);
}

/* Why no camera fits the result of a placement, and the cure; or NULL. */
static const char *find_fault(const AVFilterContext *ctx, const AVFrame *frame,
                              const FFMvdPlacement *p)
{
    const AVDepthInfo *info = av_depth_info_get(frame);
    const AVFrame in        = {.width = ctx->inputs[0]->w, .height = ctx->inputs[0]->h};

    if (av_frame_get_side_data(frame, AV_FRAME_DATA_CODING_PLAN) ||
        av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS))
        return "its plan for the encoder was made for the old picture; do that before mvdprepare "
               "or the filter that gives hints";
    if (!av_depth_frame_fits(&in, av_depth_info_coded(info, info->width),
                             av_depth_info_coded(info, info->height)))
        return "another filter had changed its size before; give its camera anew with setdepth";
    if (info->scale > 1 && (ff_mvd_placement_moves(ctx->filter) == FF_MVD_RESIZES ||
                            !ff_mvd_placement_can_turn(info, in.width, in.height)))
        return "it is reduced; pass it through depthup first";
    if (info->projection && (p->transpose || !ff_mvd_placement_is_whole(p, in.width, in.height)))
        return "a panorama can only be scaled or mirrored; render a view of it first";
    if (p->transpose && info->nb_views > 1)
        return "its views would stand above each other; render a view first, and turn that";
    if (FFMAX(p->scaled[0], p->scaled[1]) > AV_DEPTH_MAX_SIZE)
        return "it would be more than " AV_STRINGIFY(AV_DEPTH_MAX_SIZE) " pixels wide or high";
    return NULL;
}

static int note_fault(AVFilterContext *ctx, AVFrame *frame, const char *fault, int *warned)
{
    const int ret = drop_samples(ctx, frame, warned);
    char *text;

    if (ret < 0)
        return ret;
    text = av_asprintf("The depth's camera cannot follow %s: %s", ctx->filter->name, fault);
    if (!text)
        return AVERROR(ENOMEM);
    if (first_time(warned, WARNED_OF_CAMERA))
        av_log(ctx, AV_LOG_WARNING, "%s\n", text);
    return av_dict_set(notes_of(frame), AV_DEPTH_INFO_FAULT, text, AV_DICT_DONT_STRDUP_VAL);
}

static int place(AVFilterContext *ctx, AVFrame *frame, FFMvdPlacement *p, int *warned)
{
    AVDepthInfo info = *av_depth_info_get(frame);
    const char *fault;
    int ret;

    if (av_dict_get(*notes_of(frame), AV_DEPTH_INFO_FAULT, NULL, 0))
        return 0;
    if ((ret = av_depth_info_check(ctx, &info, NULL)) < 0)
        return ret;
    if ((fault = find_fault(ctx, frame, p)))
        return note_fault(ctx, frame, fault, warned);
    ff_mvd_placement_to_picture(p, &info, ctx->inputs[0]->w, ctx->inputs[0]->h);
    if ((ret = ff_mvd_place_samples(ctx, frame, &info, p)) < 0)
        return ret;
    ff_mvd_place_camera(&info, p);
    return av_depth_info_attach(frame, &info) ? 0 : AVERROR(ENOMEM);
}

static int follow_geometry(AVFilterContext *ctx, AVFrame *frame, int *warned)
{
    FFMvdPlacement p = ff_mvd_placement_of(ctx, frame);

    if (ff_mvd_placement_is_identity(&p, ctx->inputs[0]->w, ctx->inputs[0]->h))
        return 0;
    if (av_depth_info_get(frame))
        return place(ctx, frame, &p, warned);
    av_log(ctx, AV_LOG_ERROR,
           "A stack of views cannot be resized or turned; do that before mvdprepare\n");
    return AVERROR(EINVAL);
}

/* Some filters make frames that have none of their inputs' side data. */
static void check_for_loss(AVFilterContext *ctx, int *warned)
{
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        if (!(ff_link_internal(ctx->inputs[i])->mvd_warned & CARRIED_DEPTH))
            return;
    if (ctx->nb_inputs && !av_match_name(ctx->filter->name, CONSUMING_FILTERS) &&
        first_time(warned, WARNED_OF_CAMERA))
        av_log(ctx, AV_LOG_WARNING,
               "This filter drops the depth's camera, and any holes and exact values; give the "
               "camera anew with setdepth\n");
}

int ff_mvd_follow(AVFilterLink *link, AVFrame *frame, int *warned)
{
    AVFilterContext *ctx = link->src;
    const int is_depth   = !!av_depth_info_get(frame);
    int ret;

    if (frame->hw_frames_ctx)
        return 0;
    if (!is_depth && !av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_STACK)) {
        check_for_loss(ctx, warned);
        return 0;
    }
    *warned |= is_depth ? CARRIED_DEPTH : 0;
    if (ff_mvd_placement_moves(ctx->filter) && (ret = follow_geometry(ctx, frame, warned)) < 0)
        return ret;
    if (!is_depth)
        return 0;
    if (av_match_name(ctx->filter->name, WARPING_FILTERS) && first_time(warned, WARNED_OF_CAMERA))
        av_log(ctx, AV_LOG_WARNING,
               "The depth's camera cannot follow this filter; give it anew with setdepth\n");
    if ((ret = check_fingerprint(ctx, frame, warned)) < 0)
        return ret;
    return leave_fingerprint(link->dst, frame);
}
