/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/depth_info.h"
#include "libavutil/mem.h"
#include "libavutil/stereo3d.h"

#include "../av/colour.h"
#include "../util/errors.h"

#include "source_check.h"
#include "stereo_source.h"

#define USUAL_BASELINE 0.065 /* metres */

typedef struct StereoSource {
    Filter cutters[2], stretchers[2]; ///< for packed frames
    AVRational pixel;                 ///< the shape of an eye's pixels after those
    Filter matcher;
} StereoSource;

/* Where the eyes are. */
enum Holder { NOWHERE, TWO_FILES, TWO_TRACKS, TWO_LAYERS, ONE_FRAME };

static int view_of(const AVStream *stream)
{
    const AVCodecParameters *p = stream->codecpar;
    const AVPacketSideData *sd =
        av_packet_side_data_get(p->coded_side_data, p->nb_coded_side_data, AV_PKT_DATA_STEREO3D);

    return sd ? (int)((const AVStereo3D *)sd->data)->view : -1;
}

/* Returns TWO_TRACKS, TWO_LAYERS or NOWHERE; or an error. */
static int find_eyes_in(Input *input)
{
    AVStream *streams[2];
    const int count = input_videos(input, streams, 2);
    int layers;

    if (count == 2 && view_of(streams[0]) == AV_STEREO3D_VIEW_LEFT &&
        view_of(streams[1]) == AV_STEREO3D_VIEW_RIGHT)
        return TWO_TRACKS;
    if (count != 1)
        return NOWHERE;
    if ((layers = input_count_layers(input, streams[0])) < 0)
        return layers;
    return layers == 2 ? TWO_LAYERS : NOWHERE;
}

static int open_eye(Reader *r, int eye, Input *input, enum Holder holder)
{
    Track *track = &r->lanes[2 * eye].track;
    AVStream *streams[2];

    if (!input_videos(input, streams, 2))
        return FAIL(AVERROR_INVALIDDATA, "%s has no video", input->path);
    if (holder != TWO_LAYERS)
        return track_open(track, input, streams[holder == TWO_TRACKS && eye], r->threads);
    input->streams[streams[0]->index].layers.by_eye    = 1;
    input->streams[streams[0]->index].layers.keeps_tag = !!r->stereo;
    return track_open_layer(track, input, streams[0], eye, r->threads);
}

int stereo_source_open_texture(Reader *r, int view, Input *input, AVStream *stream)
{
    const Strings *paths = &r->source.textures;
    int holder           = NOWHERE;

    if (paths->count == 2 && !strcmp(paths->items[0], paths->items[1]) && !r->source.tracks.count)
        holder = find_eyes_in(input);
    if (holder < 0)
        return holder;
    return holder ? open_eye(r, view, input, holder)
                  : track_open(&r->lanes[2 * view].track, input, stream, r->threads);
}

static int describes_depth(const SourceOptions *s)
{
    return s->depths.count || source_has_geometry(s) || source_needs_conversion(s) ||
           s->packing != UNSET || s->tracks.count || s->array || s->poses.count ||
           s->intrinsics.count;
}

static int find_holder(Reader *r)
{
    const SourceOptions *s = &r->source;
    AVStream *streams[2];
    int holder;

    if (s->stereo != UNSET && s->textures.count != 1)
        return FAIL(ERROR_USAGE, "--stereo takes one -t, whose frames hold both eyes");
    if (s->stereo != UNSET)
        return ONE_FRAME;
    if (s->depths.count || s->packing != UNSET || s->tracks.count || s->textures.count > 2)
        return NOWHERE;
    if (s->textures.count == 1 && (holder = find_eyes_in(r->inputs)))
        return holder;
    /* A second track is a depth. Whether frames are packed may show only once they are decoded. */
    if (describes_depth(s) || input_videos(r->inputs, streams, 2) != 1)
        return NOWHERE;
    return s->textures.count == 2 ? TWO_FILES : ONE_FRAME;
}

static void share_frames(Lane *lane)
{
    lane->track  = (Track){.input = lane[-1].track.input, .stream = lane[-1].track.stream};
    lane->packed = 1;
}

int stereo_source_open(Reader *r)
{
    const SourceOptions *s = &r->source;
    const int holder       = find_holder(r);
    int ret;

    if (holder <= NOWHERE)
        return holder;
    if (describes_depth(s))
        return FAIL(ERROR_USAGE,
                    "The depth of the stereo pair in %s is estimated, so drop the options that "
                    "describe one; --baseline and --focal give it a scale",
                    r->inputs[0].path);
    if (!(r->stereo = av_mallocz(sizeof(*r->stereo))))
        return AVERROR(ENOMEM);
    r->nb_views = 2;
    if ((ret = open_eye(r, 0, r->inputs, holder)) < 0)
        return ret;
    if (holder == TWO_FILES &&
        (ret = input_open(
             &r->inputs[r->nb_inputs++], s->textures.items[1],
             &(InputHints){.size = s->sizes[0], .pixel_format = s->pixel_formats[0]})) < 0)
        return ret;
    share_frames(&r->lanes[1]);
    if (holder == ONE_FRAME)
        share_frames(&r->lanes[2]);
    else if ((ret = open_eye(r, 1, &r->inputs[r->nb_inputs - 1], holder)) < 0)
        return ret;
    share_frames(&r->lanes[3]);
    return 1;
}

static AVStereo3D *tag_of(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);

    return sd ? (AVStereo3D *)sd->data : NULL;
}

/* Whether pixels are tagged as twice as long, in the direction in which the eyes are packed. */
static int has_long_pixels(const AVFrame *frame, int across)
{
    const AVRational pixel = frame->sample_aspect_ratio;

    return pixel.num > 0 && av_q2d(across ? pixel : av_inv_q(pixel)) >= 1.5;
}

/* No tag says whether the eyes are squeezed; but squeezed ones fill the frame of a television. */
static int find_packing(const AVFrame *frame, const char *path)
{
    const AVStereo3D *tag = tag_of(frame);
    const int across      = tag && tag->type == AV_STEREO3D_SIDEBYSIDE;
    const int squeezed    = frame->width * 9 == frame->height * 16;

    if (!across && !(tag && tag->type == AV_STEREO3D_TOPBOTTOM))
        return FAIL(ERROR_USAGE,
                    "Each view needs one -t TEXTURE and one -d DEPTH. %s has one video track; if "
                    "its frames hold both, pass --packed, and if they hold two eyes, --stereo",
                    path);
    if (av_depth_projection_detect(frame))
        return across ? STEREO_SBS : STEREO_TB;
    if (has_long_pixels(frame, across))
        return across ? STEREO_HALF_SBS : STEREO_HALF_TB;
    /* Whole eyes of the usual shapes make a frame that is twice as wide as high, or about square.
     */
    if (squeezed ||
        (across ? frame->width < 2 * frame->height : 4 * frame->width > 5 * frame->height))
        av_log(NULL, AV_LOG_WARNING,
               "Guessing that the eyes of %s are %s; if not, pass --stereo %s%s\n", path,
               squeezed ? "squeezed" : "whole", squeezed ? "" : "half-", across ? "sbs" : "tb");
    if (squeezed)
        return across ? STEREO_HALF_SBS : STEREO_HALF_TB;
    return across ? STEREO_SBS : STEREO_TB;
}

static int set_up_cutters(const Reader *r, const AVFrame *frame)
{
    StereoSource *s       = r->stereo;
    const AVStereo3D *tag = tag_of(frame);
    const char *path      = r->inputs[0].path;
    const int packing  = r->source.stereo != UNSET ? r->source.stereo : find_packing(frame, path);
    const int across   = packing == STEREO_SBS || packing == STEREO_HALF_SBS;
    const int squeezed = packing >= STEREO_HALF_SBS, length = across ? frame->width : frame->height;
    const int inverted = tag && tag->flags & AV_STEREO3D_FLAG_INVERT;

    if (packing < 0)
        return packing;
    if (length & 1)
        return FAIL(AVERROR(EINVAL), "%s is %dx%d, which cannot be halved into two eyes; crop it",
                    path, frame->width, frame->height);
    s->pixel = frame->sample_aspect_ratio;
    if (squeezed && has_long_pixels(frame, across))
        s->pixel = av_mul_q(s->pixel, across ? (AVRational){1, 2} : (AVRational){2, 1});
    for (int eye = 0; eye < 2; eye++) {
        Filter *cutter = &s->cutters[eye], *stretcher = &s->stretchers[eye];

        *cutter = (Filter){.name = "crop", .threads = 1};
        filter_set(cutter, across ? "w" : "h", "%d", length / 2);
        filter_set(cutter, across ? "x" : "y", "%d", (eye != inverted) * length / 2);
        filter_set(cutter, "exact", "1");
        if (!squeezed)
            continue;
        *stretcher =
            (Filter){.name = "scale", .threads = r->threads, .convert = 1, .format = frame->format};
        filter_set(stretcher, "size", "%dx%d", frame->width, frame->height);
    }
    return 0;
}

static int cut_eye(const Reader *r, int eye, AVFrame **frame)
{
    StereoSource *s = r->stereo;
    int ret         = s->cutters[0].name ? 0 : set_up_cutters(r, *frame);

    if (ret < 0 || (ret = filter_run(&s->cutters[eye], frame, frame)) < 0)
        return ret;
    if (s->stretchers[eye].name && (ret = filter_run(&s->stretchers[eye], frame, frame)) < 0)
        return ret;
    (*frame)->sample_aspect_ratio = s->pixel;
    return 0;
}

/* Writes --baseline and --focal into the eye's tag, where the matcher and the layouts read them. */
static int describe_eye(const SourceOptions *s, int eye, AVFrame *frame)
{
    AVStereo3D *tag      = tag_of(frame);
    const AVStereo3D old = tag ? *tag : (AVStereo3D){0};

    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (!(tag = av_stereo3d_create_side_data(frame)))
        return AVERROR(ENOMEM);
    if (old.baseline || old.horizontal_field_of_view.num || old.horizontal_disparity_adjustment.num)
        *tag = old;
    tag->type  = AV_STEREO3D_2D;
    tag->flags = 0;
    tag->view  = eye ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;
    if (!isnan(s->baseline) || (!isnan(s->focal) && !tag->baseline))
        tag->baseline =
            (uint32_t)llrint(FFMIN(isnan(s->baseline) ? USUAL_BASELINE : s->baseline, 4e3) * 1e6);
    if (!isnan(s->focal) || (!isnan(s->baseline) && !tag->horizontal_field_of_view.num))
        tag->horizontal_field_of_view = av_d2q(
            atan(isnan(s->focal) ? 0.5 : frame->width / (2 * s->focal)) * 360 / M_PI, 1000000);
    return s->projection == UNSET ? 0 : av_depth_projection_attach(frame, s->projection);
}

static int show_eye(Reader *r, int eye, AVFrame **frame)
{
    Lane *lane       = &r->lanes[2 * eye];
    const char *path = lane->track.input->path;
    const int turn   = autorotate_turn_of(*frame, path);
    int ret;

    if (turn < 0)
        return turn;
    if ((ret = autorotate_frame(&lane->turner, frame, turn, path)) < 0 ||
        (r->lanes[2].packed && (ret = cut_eye(r, eye, frame)) < 0) ||
        (ret = colour_from_linear(&lane->floater, frame, r->threads)) < 0)
        return ret;
    return describe_eye(&r->source, eye, *frame);
}

int stereo_source_finish(Reader *r, AVFrame **frames)
{
    Filter *matcher = &r->stereo->matcher;

    for (int eye = 0; eye < 2; eye++) {
        const int ret = show_eye(r, eye, &frames[2 * eye]);

        if (ret < 0)
            return ret;
        av_frame_free(&frames[2 * eye + 1]);
    }
    if (frames[0]->width != frames[2]->width || frames[0]->height != frames[2]->height)
        return FAIL(AVERROR(EINVAL), "%s is %dx%d, but %s is %dx%d; both eyes must have one size",
                    r->inputs[0].path, frames[0]->width, frames[0]->height,
                    r->lanes[2].track.input->path, frames[2]->width, frames[2]->height);
    if (r->eyes_only)
        return 0;
    if (!matcher->name)
        *matcher =
            (Filter){.name = "stereodepth", .label = r->inputs[0].path, .threads = r->threads};
    return filter_run(matcher, (AVFrame *const[]){frames[0], frames[2]}, frames);
}

void stereo_source_close(Reader *r)
{
    if (!r->stereo)
        return;
    for (int eye = 0; eye < 2; eye++) {
        filter_close(&r->stereo->cutters[eye]);
        filter_close(&r->stereo->stretchers[eye]);
    }
    filter_close(&r->stereo->matcher);
    av_freep(&r->stereo);
}
