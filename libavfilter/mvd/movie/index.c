/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/crc.h"
#include "libavutil/mem.h"

#include "index.h"
#include "lanes.h"

#define MAX_HEADER 8 /* bytes between a packet's position and its data; Matroska has 4 */
#define CRC_BYTES  64

/* A second reader of the file, with a lane for every track. */
typedef struct Scan {
    FFMvdDemux demux;
    FFMvdLayout layout;
    FFMvdLanes lanes;
} Scan;

/* With both ends in their places, nothing lies between the pieces of a packet. */
static uint32_t crc_of(const uint8_t *data, int size)
{
    const AVCRC *table = av_crc_get_table(AV_CRC_32_IEEE);
    const int length   = FFMIN(size, CRC_BYTES);

    return av_crc(table, av_crc(table, 1, data, length), data + size - length, length);
}

static int resize(void *array, int count, size_t size)
{
    void **pointer = array, *larger = av_realloc_array(*pointer, count, size);

    if (!larger)
        return AVERROR(ENOMEM);
    *pointer = larger;
    return 0;
}

static int grow(FFMvdIndex *x)
{
    const int capacity = av_sat_add32(x->capacity, x->capacity / 2 + 256);
    int ret;

    if (capacity == INT_MAX)
        return AVERROR(ENOMEM);
    if ((ret = resize(&x->times, capacity, sizeof(*x->times))) < 0 ||
        (ret = resize(&x->keyframes, capacity, sizeof(*x->keyframes))) < 0)
        return ret;
    for (int view = 0; view < x->nb_views; view++)
        if ((ret = resize(&x->entries[view], capacity, sizeof(**x->entries))) < 0)
            return ret;
    x->capacity = capacity;
    return 0;
}

static int fill_entry(FFMvdIndexEntry *entry, const FFMvdIndexEntry *before, const AVFrame *depth)
{
    const AVPacket *pkt = ff_mvd_sei_reader_packet(depth);

    *entry = (FFMvdIndexEntry){pkt->pos, pkt->size, crc_of(pkt->data, pkt->size), NULL};
    if (before &&
        av_depth_info_equal((const AVDepthInfo *)before->info->data, av_depth_info_get(depth)))
        entry->info = before->info;
    else
        entry->info = av_buffer_ref(av_frame_get_side_data(depth, AV_FRAME_DATA_DEPTH_INFO)->buf);
    return entry->info ? 0 : AVERROR(ENOMEM);
}

static int add_frames(FFMvdIndex *x, const AVMvdViewFrames *views)
{
    const int n = x->count;
    int ret     = n < x->capacity ? 0 : grow(x);

    if (ret < 0)
        return ret;
    x->times[n]     = views[0].depth->pts;
    x->keyframes[n] = 1;
    for (int view = 0; view < x->nb_views; view++) {
        const AVFrame *texture = views[view].texture, *depth = views[view].depth;
        FFMvdIndexEntry *entry = &x->entries[view][n];
        const int status       = fill_entry(entry, n ? entry - 1 : NULL, depth);

        ret = FFMIN(ret, status);
        if (!(depth->flags & (texture ? texture->flags : ~0) & AV_FRAME_FLAG_KEY))
            x->keyframes[n] = 0;
    }
    x->count++;
    return ret;
}

static int scan(FFMvdIndex *x, Scan *s, const AVMvdMovie *settings)
{
    AVMvdViewFrames views[AV_DEPTH_MAX_VIEWS] = {0};
    int ret;

    if ((ret = ff_mvd_demux_open(&s->demux)) < 0 ||
        (ret = ff_mvd_layout_find(&s->layout, &s->demux, settings->rung)) < 0)
        return ret;
    if ((x->nb_views = s->layout.nb_views) != settings->nb_views) {
        av_log(s->demux.source.logctx, AV_LOG_ERROR, "%s has changed since it was opened\n",
               s->demux.source.name);
        return AVERROR_INVALIDDATA;
    }
    for (int view = 0; view < x->nb_views; view++) {
        if (s->layout.views[view].texture.stream)
            ff_mvd_lanes_add(&s->lanes, view, AV_MVD_KIND_TEXTURE, 0);
        ff_mvd_lanes_add(&s->lanes, view, AV_MVD_KIND_DEPTH, 0);
    }
    if ((ret = ff_mvd_lanes_open(&s->lanes)) < 0)
        return ret;
    do {
        if ((ret = ff_mvd_lanes_read(&s->lanes, views)) >= 0)
            ret = add_frames(x, views);
        av_mvd_view_frames_free(views);
    } while (ret >= 0);
    x->has_joins = av_mvd_timeline_joins(s->demux.timeline) > 0;
    return ret == AVERROR_EOF ? 0 : ret;
}

int ff_mvd_index_build(FFMvdIndex *x, const AVMvdMovie *settings, const FFMvdDemuxSource *source)
{
    Scan *s = av_mallocz(sizeof(*s));
    int ret;

    if (!s)
        return AVERROR(ENOMEM);
    s->demux.source   = *source;
    s->lanes.settings = settings;
    s->lanes.demux    = &s->demux;
    s->lanes.layout   = &s->layout;
    ret               = scan(x, s, settings);
    ff_mvd_lanes_close(&s->lanes);
    ff_mvd_demux_close(&s->demux);
    av_free(s);
    if (ret < 0)
        ff_mvd_index_free(x);
    x->complete = ret >= 0;
    return ret;
}

void ff_mvd_index_free(FFMvdIndex *x)
{
    for (int view = 0; view < x->nb_views; view++) {
        FFMvdIndexEntry *entries = x->entries[view];

        for (int n = x->count - 1; n >= 0; n--)
            if (!n || entries[n].info != entries[n - 1].info)
                av_buffer_unref(&entries[n].info);
        av_free(entries);
    }
    av_free(x->times);
    av_free(x->keyframes);
    avio_closep(&x->file);
    *x = (FFMvdIndex){0};
}

int ff_mvd_index_find(const FFMvdIndex *x, int64_t pts)
{
    int low = 0, high = x->count;

    while (low < high) {
        const int middle = low + (high - low) / 2;

        if (x->times[middle] < pts)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int open_file(FFMvdIndex *x, const FFMvdDemuxSource *source)
{
    AVDictionary *options = NULL;
    int ret               = av_dict_copy(&options, source->options, 0);

    if (ret >= 0)
        ret = avio_open2(&x->file, source->url, AVIO_FLAG_READ, &source->interrupt_callback,
                         &options);
    av_dict_free(&options);
    return ret;
}

int ff_mvd_index_read(FFMvdIndex *x, const FFMvdDemuxSource *source, const FFMvdIndexEntry *entry,
                      AVPacket *pkt)
{
    int ret;

    if (entry->pos < 0 || entry->size > INT_MAX - MAX_HEADER ||
        (!x->file && open_file(x, source) < 0) || avio_seek(x->file, entry->pos, SEEK_SET) < 0)
        return AVERROR(ENOENT);
    if ((ret = av_get_packet(x->file, pkt, entry->size + MAX_HEADER)) < 0)
        return ret == AVERROR(ENOMEM) ? ret : AVERROR(ENOENT);
    for (int header = 0; header + entry->size <= pkt->size; header++) {
        if (crc_of(pkt->data + header, entry->size) != entry->crc)
            continue;
        pkt->data += header;
        pkt->size = entry->size;
        return 0;
    }
    av_packet_unref(pkt);
    return AVERROR(ENOENT);
}
