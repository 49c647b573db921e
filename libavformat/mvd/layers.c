/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavcodec/avcodec.h"
#include "libavcodec/bsf.h"
#include "libavcodec/mvd_layer.h"
#include "libavcodec/packet_internal.h"
#include "libavformat/internal.h"
#include "libavformat/mvd_layers.h"
#include "libavutil/depth_info.h"

#define MAX_TRACKS (2 * AV_MVD_MAX_LAYERS * AV_DEPTH_MAX_VIEWS)
#define SLACK      2000 /* microseconds by which containers may round two tracks apart */

typedef struct Track {
    AVStream *stream;
    int seen, marked; ///< it has had a packet; and that had a layer's record

    /* Of an enhancement. */
    int placed;     ///< it has had a packet that starts a GOP, which the next two describe
    int64_t time;   ///< in microseconds
    int base_hash;  ///< of its base's keyframe at that time
    uint64_t bases; ///< a bit for each track whose keyframe has that hash
} Track;

typedef struct Finder {
    AVFormatContext *s;
    Track tracks[MAX_TRACKS];
    int nb_tracks, nb_bases;
    AVPacket *pkt;
} Finder;

/* Returns whether the streams could be bases and enhancements, and do not say which. */
static int list_tracks(Finder *f)
{
    for (unsigned i = 0; i < f->s->nb_streams && f->nb_tracks < MAX_TRACKS; i++) {
        AVStream *stream           = f->s->streams[i];
        const AVCodecParameters *p = stream->codecpar;

        if (p->codec_type != AVMEDIA_TYPE_VIDEO ||
            stream->disposition & AV_DISPOSITION_ATTACHED_PIC)
            continue;
        if ((p->codec_id != AV_CODEC_ID_H264 && p->codec_id != AV_CODEC_ID_HEVC) ||
            av_mvd_layer_base(stream->metadata) >= 0)
            return 0;
        f->tracks[f->nb_tracks++].stream = stream;
    }
    /* A tiled image has a stream for each tile. */
    return f->nb_tracks > 2 && !f->s->nb_stream_groups;
}

static Track *track_of(Finder *f, const AVPacket *pkt)
{
    for (int i = 0; i < f->nb_tracks; i++)
        if (f->tracks[i].stream->index == pkt->stream_index)
            return &f->tracks[i];
    return NULL;
}

static int64_t time_of(const Track *t, const AVPacket *pkt)
{
    return av_rescale_q(pkt->pts, t->stream->time_base, AV_TIME_BASE_Q);
}

/* An enhancement's first packet may lie beyond what avformat_find_stream_info() reads. */
static int take_header(AVCodecParameters *p, AVPacket *pkt)
{
    const AVBitStreamFilter *filter = av_bsf_get_by_name("extract_extradata");
    AVBSFContext *bsf               = NULL;
    const uint8_t *header;
    size_t size;
    int ret;

    if (p->extradata_size || !filter)
        return 0;
    if ((ret = av_bsf_alloc(filter, &bsf)) >= 0 &&
        (ret = avcodec_parameters_copy(bsf->par_in, p)) >= 0 && (ret = av_bsf_init(bsf)) >= 0 &&
        (ret = av_bsf_send_packet(bsf, pkt)) >= 0 && av_bsf_receive_packet(bsf, pkt) >= 0 &&
        (header = av_packet_get_side_data(pkt, AV_PKT_DATA_NEW_EXTRADATA, &size)) &&
        (ret = ff_alloc_extradata(p, (int)size)) >= 0)
        memcpy(p->extradata, header, size);
    av_bsf_free(&bsf);
    return ret;
}

static int note_packet(Finder *f, Track *t, const AVPacket *pkt)
{
    AVMvdLayerChain chain = {.warned = 1};
    AVMvdLayerRecord record;
    int ret;

    if (!t->seen)
        t->marked = av_mvd_layer_is_marked(t->stream->codecpar, pkt);
    t->seen = 1;
    if (!t->marked || t->placed || pkt->pts == AV_NOPTS_VALUE)
        return 0;
    if ((ret = av_mvd_layer_follow(f->s, &chain, t->stream->codecpar, pkt, &record)) <= 0)
        return ret;
    t->placed    = 1;
    t->time      = time_of(t, pkt);
    t->base_hash = record.base_hash;
    return 1;
}

static int all_are_known(const Finder *f)
{
    for (int i = 0; i < f->nb_tracks; i++)
        if (!f->tracks[i].seen || f->tracks[i].marked != f->tracks[i].placed)
            return 0;
    return 1;
}

static int open_again(const Finder *f, AVFormatContext **again)
{
    if (!(*again = avformat_alloc_context()))
        return AVERROR(ENOMEM);
    (*again)->interrupt_callback = f->s->interrupt_callback;
    return avformat_open_input(again, f->s->url, f->s->iformat, NULL);
}

static int read_first_packets(Finder *f)
{
    AVFormatContext *again = NULL;
    int ret                = open_again(f, &again);

    /* An error ends the search. Whoever reads s meets it again, if they get that far. */
    while (ret >= 0 && !all_are_known(f) && av_read_frame(again, f->pkt) >= 0) {
        Track *t = track_of(f, f->pkt);

        if (t && (ret = note_packet(f, t, f->pkt)) > 0)
            ret = take_header(t->stream->codecpar, f->pkt);
        av_packet_unref(f->pkt);
    }
    avformat_close_input(&again);
    return ret;
}

static int look_at_buffer(Finder *f)
{
    int ret = 0;

    for (const PacketListEntry *e = ffformatcontext(f->s)->packet_buffer.head; e && ret >= 0;
         e                        = e->next)
        if (track_of(f, &e->pkt))
            ret = note_packet(f, track_of(f, &e->pkt), &e->pkt);
    return ret;
}

/* Returns -1 if it cannot be decoded. */
static int hash_keyframe(const AVCodecParameters *p, const AVPacket *pkt)
{
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(p->codec_id));
    AVFrame *frame          = av_frame_alloc();
    int hash                = -1;

    if (decoder && frame && avcodec_parameters_to_context(decoder, p) >= 0 &&
        avcodec_open2(decoder, NULL, NULL) >= 0 && avcodec_send_packet(decoder, pkt) >= 0 &&
        avcodec_send_packet(decoder, NULL) >= 0 && avcodec_receive_frame(decoder, frame) >= 0)
        hash = av_mvd_layer_hash(frame);
    av_frame_free(&frame);
    avcodec_free_context(&decoder);
    return hash;
}

/* Returns how many enhancements start at this keyframe's time. */
static int compare_keyframe(Finder *f, const Track *base, const AVPacket *pkt)
{
    int hash = -1, count = 0;

    for (Track *t = f->tracks + f->nb_bases; t < f->tracks + f->nb_tracks; t++) {
        if (!t->placed || fabs((double)t->time - (double)time_of(base, pkt)) > SLACK)
            continue;
        if (!count++)
            hash = hash_keyframe(base->stream->codecpar, pkt);
        t->bases |= (uint64_t)(hash == t->base_hash) << (base - f->tracks);
    }
    return count;
}

/* A cut leaves out the tracks that it has emptied, so their order does not tell whose the rest are.
 * But each layer's GOPs are its base's, and its record has a hash of the frame that it replaces. */
static int match_bases(Finder *f)
{
    AVFormatContext *again = NULL;
    int ret = open_again(f, &again), left = 0;

    for (int i = f->nb_bases; i < f->nb_tracks; i++)
        left += f->tracks[i].placed * f->nb_bases;
    while (ret >= 0 && left > 0 && av_read_frame(again, f->pkt) >= 0) {
        const Track *t = track_of(f, f->pkt);

        if (t && t < f->tracks + f->nb_bases && f->pkt->flags & AV_PKT_FLAG_KEY)
            left -= compare_keyframe(f, t, f->pkt);
        av_packet_unref(f->pkt);
    }
    avformat_close_input(&again);
    return ret;
}

static int name_layers(const Finder *f)
{
    int base = -1;

    for (const Track *t = f->tracks + f->nb_bases; t < f->tracks + f->nb_tracks; t++) {
        AVCodecParameters *p = t->stream->codecpar;
        char name[64];

        /* A file with middle layers has them all, for one layer after the other. */
        if (f->nb_bases && base == f->nb_bases - 1 && f->nb_tracks % f->nb_bases == 0)
            base = -1;
        do
            base++;
        while (base < f->nb_bases && t->bases && !(t->bases >> base & 1));
        if (base >= f->nb_bases) {
            av_log(f->s, AV_LOG_ERROR,
                   "Track %d is an enhancement, but its base is missing or out of order\n",
                   t->stream->index);
            return AVERROR_INVALIDDATA;
        }
        if (!p->width) {
            p->width  = f->tracks[base].stream->codecpar->width;
            p->height = f->tracks[base].stream->codecpar->height;
        }
        snprintf(name, sizeof(name), AV_MVD_LAYER_HANDLER "%d", base);
        if (av_dict_set(&t->stream->metadata, "handler_name", name, 0) < 0)
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int find_layers(Finder *f)
{
    const int is_file = av_mvd_is_seekable(f->s);
    int ret           = is_file ? read_first_packets(f) : look_at_buffer(f);

    if (ret < 0)
        return ret;
    /* Bases come first, and have a packet for every frame. */
    while (f->nb_bases < f->nb_tracks && f->tracks[f->nb_bases].seen &&
           !f->tracks[f->nb_bases].marked)
        f->nb_bases++;
    for (int i = f->nb_bases; i < f->nb_tracks; i++)
        if (f->tracks[i].seen && !f->tracks[i].marked)
            return 0;
    for (int i = f->nb_bases; i < f->nb_tracks; i++) {
        if (!f->tracks[i].marked)
            continue;
        if (is_file && f->nb_tracks < 2 * f->nb_bases && (ret = match_bases(f)) < 0)
            return ret;
        return name_layers(f);
    }
    return 0;
}

int av_mvd_find_layers(AVFormatContext *s)
{
    Finder f = {.s = s};
    int ret;

    if (!list_tracks(&f))
        return 0;
    if (!(f.pkt = av_packet_alloc()))
        return AVERROR(ENOMEM);
    ret = find_layers(&f);
    av_packet_free(&f.pkt);
    return ret;
}
