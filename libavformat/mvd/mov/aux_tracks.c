/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavformat/avio_internal.h"
#include "libavformat/internal.h"
#include "libavformat/mvd/box.h"
#include "libavformat/mvd/stream_tags.h"
#include "libavutil/mem.h"

#include "aux_tracks.h"

#define MAX_MOOV_SIZE (64 << 20)

enum { SHARP, LINEAR_DEPTH, INVERSE_DEPTH, DEPTH_METADATA, TRANSLUCENCY, NB_TYPES };

typedef struct InnerFile {
    int64_t start, moov_start; ///< in the outer file; the latter of the box's body
    uint8_t *moov_bytes;
    GetByteContext moov;
    unsigned first_stream;
} InnerFile;

static int refuse(const MOVContext *c, const char *cause)
{
    av_log(c->fc, AV_LOG_WARNING, "The auxiliary tracks (MP4-AT) are not read: %s\n", cause);
    return 0;
}

/* Returns 1 once it is loaded, or 0 after a warning. */
static int load_moov(const MOVContext *c, AVIOContext *pb, int64_t room, InnerFile *file)
{
    while (room >= 16 && !avio_feof(pb)) {
        int64_t size        = avio_rb32(pb);
        const uint32_t type = avio_rl32(pb);
        const int header    = size == 1 ? 16 : 8;

        size = size == 1 ? (int64_t)avio_rb64(pb) : size ? size : room;
        if (size < header || size > room)
            break;
        room -= size;
        size -= header;
        if (type != MKTAG('m', 'o', 'o', 'v')) {
            avio_skip(pb, size);
            continue;
        }
        if (size > MAX_MOOV_SIZE)
            return refuse(c, "their index is past the limit of 64 MiB");
        file->moov_start = avio_tell(pb);
        if (!(file->moov_bytes = av_malloc(size + 1)))
            return AVERROR(ENOMEM);
        if (ffio_read_size(pb, file->moov_bytes, (int)size) < 0)
            break;
        bytestream2_init(&file->moov, file->moov_bytes, (int)size);
        return 1;
    }
    return refuse(c, "they are truncated");
}

/* The value of a key in moov's metadata, where each item's type is the number of its key. */
static GetByteContext find_value(GetByteContext moov, const char *name)
{
    GetByteContext meta = ff_mvd_box_find(moov, "meta"), keys, value;
    const int length    = (int)strlen(name);
    char type[4]        = {0};
    FFMvdBox key;

    if (!bytestream2_peek_be32(&meta)) /* a version, which QuickTime's box lacks */
        bytestream2_skip(&meta, 4);
    keys = ff_mvd_box_find(meta, "keys");
    bytestream2_skip(&keys, 8);
    for (uint32_t number = 1; ff_mvd_box_next(&keys, &key); number++)
        if (bytestream2_size(&key.body) == length && !memcmp(key.body.buffer, name, length))
            AV_WB32(type, number);
    value = ff_mvd_box_find(ff_mvd_box_find(ff_mvd_box_find(meta, "ilst"), type), "data");
    bytestream2_skip(&value, 8); /* its type and locale */
    return value;
}

/* Edit lists count in the time scale of their own movie. */
static int add_streams(MOVContext *c, AVIOContext *pb, const InnerFile *file,
                       int (*read_boxes)(MOVContext *, AVIOContext *, MOVAtom))
{
    GetByteContext boxes = file->moov, header = ff_mvd_box_find(boxes, "mvhd");
    const int outer_scale = c->time_scale;
    int ret               = 0;

    bytestream2_skip(&header, bytestream2_peek_byte(&header) ? 20 : 12);
    c->time_scale = (int)av_clip64(bytestream2_get_be32(&header), 1, INT_MAX);
    for (FFMvdBox box; ret >= 0 && ff_mvd_box_next(&boxes, &box);) {
        const MOVAtom parent = {MKTAG('m', 'o', 'o', 'v'), box.body.buffer_end - box.start};
        int64_t at;

        if (!ff_mvd_box_is(&box, "trak"))
            continue;
        at  = avio_seek(pb, file->moov_start + (box.start - file->moov_bytes), SEEK_SET);
        ret = at < 0 ? (int)at : read_boxes(c, pb, parent);
    }
    c->time_scale = outer_scale;
    return ret;
}

/* Gives the new streams ids of their own, and their samples places in the outer file. */
static void adopt_streams(const AVFormatContext *s, const InnerFile *file)
{
    GetByteContext interleaved = find_value(file->moov, "auxiliary.tracks.interleaved");
    const int64_t shift        = bytestream2_get_byte(&interleaved) ? 0 : file->start;
    int id                     = 0;

    for (unsigned i = 0; i < file->first_stream; i++)
        id = FFMAX(id, s->streams[i]->id);
    for (unsigned i = file->first_stream; i < s->nb_streams; i++) {
        AVStream *st        = s->streams[i];
        const FFStream *sti = ffstream(st);

        id     = av_sat_add32(id, 1);
        st->id = ((MOVStreamContext *)st->priv_data)->id = id;
        st->disposition                                  = 0;
        for (int n = 0; n < sti->nb_index_entries; n++)
            sti->index_entries[n].pos = av_sat_add64(sti->index_entries[n].pos, shift);
    }
}

static double from_half(uint32_t bits)
{
    const int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);

    if (bits & 0x8000)
        return 0;
    if (exponent == 31)
        return INFINITY;
    return exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
}

/* Each sample starts with the near and the far distance. Only the first is obeyed, and a few
 * others are looked at, as each costs a seek. */
static void read_range(const MOVContext *c, AVIOContext *pb, AVStream *st, FFMvdStatedDepth *depth)
{
    const FFStream *sti = ffstream(st);
    const int step      = sti->nb_index_entries / 32 + 1;
    uint32_t first      = 0;

    for (int n = 0; n < sti->nb_index_entries; n += step) {
        const AVIndexEntry *sample = &sti->index_entries[n];
        uint32_t range;

        if (sample->size < 4 || avio_seek(pb, sample->pos, SEEK_SET) < 0)
            break;
        range = avio_rl32(pb);
        if (!n)
            first = range;
        if (range == first)
            continue;
        av_log(c->fc, AV_LOG_WARNING,
               "The depth's range changes during the video; the first frame's is taken\n");
        break;
    }
    depth->z_near = from_half(first & 0xffff);
    depth->z_far  = from_half(first >> 16);
}

/* Both kinds of depth are those of Dynamic Depth, whose levels rise with the distance. */
static int tag_streams(const MOVContext *c, AVIOContext *pb, const InnerFile *file)
{
    static const char *const titles[NB_TYPES] = {"sharp", "depth", "depth", "depth metadata",
                                                 "alpha"};
    GetByteContext map                        = find_value(file->moov, "auxiliary.tracks.map");
    FFMvdStatedDepth depth                    = {.black_is_near = 1};
    AVStream *depth_stream                    = NULL;
    unsigned count;

    if (bytestream2_get_byte(&map) != 1) {
        av_log(c->fc, AV_LOG_WARNING, "The auxiliary tracks (MP4-AT) do not say what they are\n");
        return 0;
    }
    count = bytestream2_get_byte(&map);
    for (unsigned i = 0; i < count && file->first_stream + i < c->fc->nb_streams; i++) {
        AVStream *st        = c->fc->streams[file->first_stream + i];
        const unsigned type = bytestream2_get_byte(&map);

        if (type < NB_TYPES && av_dict_set(&st->metadata, "title", titles[type], 0) < 0)
            return AVERROR(ENOMEM);
        if (type == DEPTH_METADATA)
            read_range(c, pb, st, &depth);
        if ((type == LINEAR_DEPTH || type == INVERSE_DEPTH) && !depth_stream) {
            depth_stream = st;
            depth.linear = type == LINEAR_DEPTH;
        }
    }
    return depth_stream ? ff_mvd_stream_tag_depth(depth_stream, &depth) : 0;
}

int ff_mvd_aux_tracks_read(MOVContext *c, AVIOContext *pb, MOVAtom axte,
                           int (*read_boxes)(MOVContext *, AVIOContext *, MOVAtom))
{
    InnerFile file = {.start = avio_tell(pb), .first_stream = c->fc->nb_streams};
    int ret;

    if (c->atom_depth != 1)
        return 0;
    /* In the other cases the box is met only after the header, when no stream can be added. */
    if (!(pb->seekable & AVIO_SEEKABLE_NORMAL) || c->fc->flags & AVFMT_FLAG_IGNIDX ||
        c->trex_count || !c->found_moov)
        return refuse(c, "they must follow the index of a file that is not piped or fragmented");
    if ((ret = load_moov(c, pb, axte.size, &file)) <= 0 ||
        (ret = add_streams(c, pb, &file, read_boxes)) < 0)
        goto end;
    adopt_streams(c->fc, &file);
    ret = tag_streams(c, pb, &file);
end:
    av_free(file.moov_bytes);
    avio_seek(pb, file.start + axte.size, SEEK_SET);
    return ret;
}
