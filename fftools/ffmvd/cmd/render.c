/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd render
 */

#include <math.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "libavutil/avstring.h"

#include "../render/layout.h"
#include "../output/raw_writer.h"
#include "../render/relay.h"
#include "../input/source.h"
#include "../output/summary.h"
#include "fftools/ffmvd/util/errors.h"

#include "verbs.h"

#define VIEW_CRF 18

typedef struct Render {
    const Options *o;
    Reader reader;
    Layout layout;
    RawWriter writer;
    Progress progress;
    FrameSet still;    ///< of an animation
    int64_t nb_frames; ///< that have been made of it
} Render;

static int is_animated(const Render *r)
{
    return !isnan(r->o->render.animate);
}

static int repeat_still(Render *r, FrameSet *frame_set)
{
    if (interrupted())
        return AVERROR_EXIT;
    if (r->nb_frames == r->progress.total)
        return AVERROR_EOF;
    for (int i = 0; i < 2 * r->reader.nb_views; i++) {
        r->still.frames[i]->pts       = r->nb_frames;
        r->still.frames[i]->duration  = 1;
        r->still.frames[i]->time_base = av_inv_q(r->reader.rate);
    }
    r->nb_frames++;
    return frame_set_copy(frame_set, &r->still);
}

static int read_first(Render *r, FrameSet *frame_set)
{
    int ret = reader_next(&r->reader, is_animated(r) ? &r->still : frame_set);

    if (ret < 0 || !is_animated(r))
        return ret;
    if ((ret = reader_next(&r->reader, frame_set)) >= 0)
        return FAIL(
            ERROR_USAGE,
            "--animate takes a still; add --frames 1, or give --position an expression of t");
    return ret == AVERROR_EOF ? repeat_still(r, frame_set) : ret;
}

static int read_next(void *opaque, FrameSet *frame_set)
{
    Render *r = opaque;
    const int ret =
        is_animated(r) ? repeat_still(r, frame_set) : reader_next(&r->reader, frame_set);

    return ret < 0 ? ret : side_tracks_collect(&r->writer.output.side);
}

/* Leaves the picture as the frame set's only frame. */
static int render_view(void *opaque, FrameSet *frame_set)
{
    Render *r     = opaque;
    AVFrame *view = NULL;
    const int ret = layout_render(&r->layout, frame_set, &view);

    frame_set_free(frame_set);
    frame_set->frames[0] = view;
    return ret;
}

static int write_view(void *opaque, FrameSet *frame_set)
{
    Render *r     = opaque;
    const int ret = raw_writer_put(&r->writer, frame_set->frames);

    if (ret >= 0)
        progress_step(&r->progress);
    return ret;
}

static int open_writer(Render *r)
{
    const int spatial = r->o->render.layout == LAYOUT_SPATIAL;
    Options o         = *r->o;
    int ret;

    if (spatial)
        o.coding.codec = CODEC_HEVC;
    if ((ret = raw_writer_open(&r->writer, r->layout.path, &o, VIEW_CRF, r->reader.rate)) < 0)
        return ret;
    r->writer.two_layers         = spatial;
    r->writer.output.eye_squeeze = layout_squeeze(&r->layout);
    return output_accompany(&r->writer.output, &r->reader.inputs[0]);
}

/* The first picture names the output, and starts it. */
static int start(Render *r)
{
    FrameSet frame_set = {0};
    int ret;

    if ((ret = input_want_audio(&r->reader.inputs[0])) >= 0 &&
        (ret = read_first(r, &frame_set)) >= 0 &&
        (ret = layout_open(&r->layout, r->o, &frame_set, r->reader.nb_views)) >= 0 &&
        (ret = render_view(r, &frame_set)) >= 0 && (ret = open_writer(r)) >= 0)
        ret = write_view(r, &frame_set);
    frame_set_free(&frame_set);
    return ret;
}

static int render(Render *r)
{
    static const Stage stages[RELAY_STAGES] = {read_next, render_view, write_view};
    const Options *o                        = r->o;
    JsonDoc json                            = {0};
    int ret;

    r->progress =
        progress_start("frame",
                       is_animated(r) ? FFMAX(llrint(o->render.animate * av_q2d(r->reader.rate)), 1)
                                      : r->reader.expected_frames,
                       o->quiet);
    /* Only here is the copy a large share of the time. */
    for (int i = 0; i < r->reader.nb_inputs; i++)
        input_map_raw(&r->reader.inputs[i]);
    if ((ret = start(r)) < 0)
        return ret;
    r->writer.output.reader_collects = 1;
    if ((ret = relay_run(stages, r, o->threads != 1)) < 0 ||
        (ret = raw_writer_finish(&r->writer)) < 0 ||
        (ret = atomic_file_commit(&r->writer.output.staging)) < 0)
        return ret;
    summary_begin(&json, o, &r->reader, &r->progress, r->layout.path);
    if (!o->json)
        return 0;
    json_doc_number(&json, "views", r->reader.nb_views);
    json_doc_number(&json, "position", r->layout.position);
    return json_doc_print(&json);
}

static const char *find_fault(const Options *o)
{
    const RenderOptions *r = &o->render;

    if (!!o->input == source_is_given(&o->source))
        return "Give either a coded file, which has its own geometry, or -t and -d with theirs";
    if (!o->output || !(r->position || render_moves_camera(r) || r->layout || !isnan(r->animate)))
        return "Give --position P, --layout L or --animate SECONDS; and -o OUT";
    if (r->layout == LAYOUT_SPATIAL &&
        (o->coding.codec == CODEC_H264 || !av_match_ext(o->output, "mov,mp4,heic,heif")))
        return "Spatial video is HEVC in a .mov or .mp4 file, and a spatial photo a .heic file";
    return render_find_fault(r);
}

/* Raw packets are not pooled. If their memory goes back to the system after each frame, fetching
 * it again takes a quarter of the time. */
static void keep_freed_memory(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
}

int verb_render(const Options *o)
{
    const char *fault = find_fault(o);
    Render r          = {.o = o};
    int ret;

    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    keep_freed_memory();
    ret = o->input ? reader_open_coded(&r.reader, o->input, UNSET, &o->source, o->threads)
                   : reader_open_source(&r.reader, &o->source, o->threads);
    r.reader.eyes_only = render_keeps_eyes(&o->render);
    if (ret >= 0 && (ret = reader_need_textures(&r.reader, "a view")) >= 0)
        ret = render(&r);
    frame_set_free(&r.still);
    raw_writer_close(&r.writer);
    layout_close(&r.layout);
    reader_close(&r.reader);
    return ret;
}
