/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "config_components.h"

#include <inttypes.h>

#include "libavcodec/mvd/bitstream/hevc_header.h"
#include "libavcodec/mvd_layer.h"
#include "libavcodec/mvd_views.h"
#include "libavformat/av1.h"
#include "libavformat/avio_internal.h"
#include "libavformat/hevc.h"
#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"

#include "playlist.h"

/* The helpers that we call are linked only with these. */
#if CONFIG_HLS_MUXER || CONFIG_DASH_MUXER

#define HLS_VERSION_WITH_LAYOUT 12
#define HVCC_LEVEL              12 /* the last byte of the profile, tier and level */

void ff_mvd_playlist_check_gop(void *logctx, FFMvdPlaylistTrack *track, const AVPacket *pkt)
{
    if (pkt->flags & AV_PKT_FLAG_KEY)
        track->key_pts = pkt->pts;
    if (track->role != FF_MVD_PLAYLIST_DEPTH || pkt->pts >= track->key_pts || track->has_open_gop)
        return;
    track->has_open_gop = 1;
    av_log(logctx, AV_LOG_WARNING,
           "Segments will not decode alone: the GOPs are open; code them with -flags +cgop\n");
}

void ff_mvd_playlist_note_packet(FFMvdPlaylistTrack *track, const AVStream *st, const AVPacket *pkt)
{
    const AVCodecParameters *par = st->codecpar;
    AVDepthInfo info;

    if (track->role || !(pkt->flags & AV_PKT_FLAG_KEY) ||
        (par->codec_id != AV_CODEC_ID_H264 && par->codec_id != AV_CODEC_ID_HEVC))
        return;
    if (av_mvd_layer_is_marked(par, pkt))
        track->role = FF_MVD_PLAYLIST_ENHANCEMENT;
    else if (av_mvd_packet_depth_info(NULL, par, pkt, 0, &info) != AVERROR(ENOENT))
        track->role = FF_MVD_PLAYLIST_DEPTH;
}

void ff_mvd_playlist_note_segment(FFMvdPlaylistTrack *track, int64_t size, int64_t duration,
                                  int64_t target)
{
    /* A short last segment is mostly its keyframe, and would overstate the rate. */
    if (duration > 0 && (2 * duration >= target || !track->peak_rate))
        track->peak_rate =
            FFMAX(track->peak_rate, av_rescale_rnd(8 * size, AV_TIME_BASE, duration, AV_ROUND_UP));
}

/* ISO/IEC 14496-15, annex E. */
static void name_hevc(const uint8_t *hvcc, uint32_t tag, char *name, int size)
{
    static const char *const spaces[] = {"", "A", "B", "C"};
    uint32_t compatible               = 0;
    int end                           = HVCC_LEVEL;

    for (int i = 0; i < 32; i++)
        compatible |= (AV_RB32(hvcc + 2) >> i & 1) << (31 - i);
    snprintf(name, size, "%s.%s%d.%" PRIX32 ".%c%d",
             tag == MKTAG('h', 'v', 'c', '1') ? "hvc1" : "hev1", spaces[hvcc[1] >> 6], hvcc[1] & 31,
             compatible, hvcc[1] & 32 ? 'H' : 'L', hvcc[HVCC_LEVEL]);
    while (end > 7 && !hvcc[end - 1])
        end--;
    for (int i = 6; i < end; i++)
        av_strlcatf(name, size, ".%02X", hvcc[i]);
}

static int name_av1(const AVCodecParameters *par, char *name, int size)
{
    AV1SequenceParameters seq;
    const int ret = ff_av1_parse_seq_header(&seq, par->extradata, par->extradata_size);

    if (ret < 0)
        return ret;
    snprintf(name, size, "av01.%d.%02d%c.%02d", seq.profile, seq.level, seq.tier ? 'H' : 'M',
             seq.bitdepth);
    return 0;
}

int ff_mvd_playlist_codec(const AVCodecParameters *par, char *name, int size)
{
    AVIOContext *record;
    uint8_t *hvcc;
    int ret;

    if (par->codec_id == AV_CODEC_ID_AV1)
        return name_av1(par, name, size);
    /* Dolby Vision has names of its own. */
    if (par->codec_id != AV_CODEC_ID_HEVC || par->codec_tag == MKTAG('d', 'v', 'h', '1'))
        return AVERROR(ENOSYS);
    if ((ret = avio_open_dyn_buf(&record)) < 0)
        return ret;
    ret = ff_isom_write_hvcc(record, par->extradata, par->extradata_size, 0);
    if (ret >= 0 && avio_get_dyn_buf(record, &hvcc) <= HVCC_LEVEL)
        ret = AVERROR_INVALIDDATA;
    if (ret >= 0)
        name_hevc(hvcc, par->codec_tag, name, size);
    ffio_free_dyn_buf(&record);
    return FFMIN(ret, 0);
}

const char *ff_mvd_playlist_layout(const AVStream *st)
{
    const AVPacketSideData *sd;

    if (!st || !avpriv_mvd_hevc_header_has_eyes(st->codecpar))
        return "";
    sd = av_packet_side_data_get(st->codecpar->coded_side_data, st->codecpar->nb_coded_side_data,
                                 AV_PKT_DATA_SPHERICAL);
    switch (sd ? ((const AVSphericalMapping *)sd->data)->projection : AV_SPHERICAL_RECTILINEAR) {
    case AV_SPHERICAL_EQUIRECTANGULAR:
        return ",REQ-VIDEO-LAYOUT=\"CH-STEREO/PROJ-EQUI\"";
    case AV_SPHERICAL_HALF_EQUIRECTANGULAR:
    case AV_SPHERICAL_EQUIRECTANGULAR_TILE:
        return ",REQ-VIDEO-LAYOUT=\"CH-STEREO/PROJ-HEQU\"";
    default:
        return ",REQ-VIDEO-LAYOUT=\"CH-STEREO\"";
    }
}

int ff_mvd_playlist_version(const AVFormatContext *muxer, int version)
{
    for (unsigned i = 0; i < muxer->nb_streams; i++)
        if (*ff_mvd_playlist_layout(muxer->streams[i]))
            return FFMAX(version, HLS_VERSION_WITH_LAYOUT);
    return version;
}

void ff_mvd_playlist_write_association(AVIOContext *out, const AVFormatContext *muxer,
                                       const FFMvdPlaylistTrack *tracks, int index)
{
    if (tracks[index].role != FF_MVD_PLAYLIST_DEPTH)
        return;
    while (index--) {
        if (muxer->streams[index]->codecpar->codec_type != AVMEDIA_TYPE_VIDEO || tracks[index].role)
            continue;
        avio_printf(out, " associationId=\"%d\" associationType=\"vdep\"", index);
        return;
    }
}

void ff_mvd_playlist_write_property(AVIOContext *out, const char *indent,
                                    enum FFMvdPlaylistRole role)
{
    /* The UUIDs are those of the tracks' SEI messages, and the value is this signal's version. */
    if (role)
        avio_printf(out,
                    "%s<EssentialProperty schemeIdUri=\"urn:uuid:66666d76-64d3-4e71-9b52-%s\" "
                    "value=\"1\"/>\n",
                    indent, role == FF_MVD_PLAYLIST_DEPTH ? "c817a43de68f" : "c817a43de691");
}

#endif
