/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/imgutils.h"
#include "libavutil/pixdesc.h"

#include "deinterlacer.h"

#define FIELD_FLAGS (AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST)

static void warn(Deinterlacer *d, const char *remedy)
{
    if (!d->warned++)
        av_log(NULL, AV_LOG_WARNING, "%s is interlaced; %s\n", d->name, remedy);
}

static void mark_progressive(AVFrame *frame)
{
    frame->flags &= ~FIELD_FLAGS;
#if FF_API_INTERLACED_FRAME
    /* Filter graphs still read these. */
    AV_NOWARN_DEPRECATED(frame->interlaced_frame = frame->top_field_first = 0;)
#endif
}

int deinterlace(Deinterlacer *d, AVFrame **frame, int threads)
{
    const int64_t pts = d->pts, duration = d->duration;
    int ret;

    if (!*frame && (!d->filter.name || d->flushed++))
        return AVERROR_EOF;
    if (!d->filter.name) {
        if (!((*frame)->flags & AV_FRAME_FLAG_INTERLACED))
            return 0;
        warn(d, "deinterlacing it with bwdif, one frame for each frame");
        d->filter = (Filter){.name = "bwdif", .label = d->name, .threads = threads};
        filter_set(&d->filter, "mode", "send_frame");
        filter_set(&d->filter, "deint", "interlaced");
    }
    if (*frame) {
        d->pts       = (*frame)->pts;
        d->duration  = (*frame)->duration;
        d->time_base = (*frame)->time_base;
    }
    ret = filter_send(&d->filter, *frame ? frame : NULL);
    av_frame_free(frame);
    if (ret < 0 || (ret = filter_receive(&d->filter, frame)) < 0 || !*frame)
        return ret;
    mark_progressive(*frame);
    (*frame)->pts       = pts;
    (*frame)->duration  = duration;
    (*frame)->time_base = d->time_base;
    return 0;
}

int keep_first_field(Deinterlacer *d, AVFrame *frame)
{
    int ret, kept;

    if (!frame || !(frame->flags & AV_FRAME_FLAG_INTERLACED))
        return frame ? 0 : AVERROR_EOF;
    if ((ret = av_frame_make_writable(frame)) < 0)
        return ret;
    warn(d, "keeping the first field of each frame");
    kept = !(frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST);
    for (int i = 0; i < av_pix_fmt_count_planes(frame->format); i++) {
        const int shift = i == 1 || i == 2 ? av_pix_fmt_desc_get(frame->format)->log2_chroma_h : 0;
        const int rows  = AV_CEIL_RSHIFT(frame->height, shift);
        const ptrdiff_t stride = frame->linesize[i];

        for (int y = !kept; y < rows && rows > 1; y += 2)
            memcpy(frame->data[i] + y * stride,
                   frame->data[i] + ((y ^ 1) < rows ? y ^ 1 : y - 1) * stride,
                   av_image_get_linesize(frame->format, frame->width, i));
    }
    mark_progressive(frame);
    return 0;
}

void deinterlacer_close(Deinterlacer *d)
{
    filter_close(&d->filter);
    d->flushed = 0;
}
