/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "depth_tracks.h"
#include "stream_tags.h"

int ff_mvd_depth_track_from_entry(AVStream *st, uint32_t entry)
{
    const int is_distance        = entry == MKTAG('d', 'e', 'p', 'h');
    const FFMvdStatedDepth depth = {.linear = is_distance, .black_is_near = is_distance};

    if ((!is_distance && entry != MKTAG('d', 'i', 's', 'h')) ||
        ff_mvd_stream_tag_depth(st, &depth) < 0)
        return 0;
    st->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    st->codecpar->codec_tag  = entry;
    return 1;
}

int ff_mvd_depth_track_from_reference(AVFormatContext *s)
{
    return s->nb_streams
               ? ff_mvd_stream_tag_depth(s->streams[s->nb_streams - 1], &(FFMvdStatedDepth){0})
               : 0;
}

int ff_mvd_depth_track_texture(const AVFormatContext *s, const AVStream *st)
{
    if (!st || !ff_mvd_stream_is_depth(st))
        return -1;
    for (int i = st->index - 1; i >= 0; i--)
        if (s->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            !(s->streams[i]->disposition & AV_DISPOSITION_ATTACHED_PIC) &&
            !ff_mvd_stream_is_depth(s->streams[i]))
            return i;
    return -1;
}
