/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavcodec/mvd/bitstream/hevc_header.h"

#include "join.h"

/* This tag promises that the header has all the parameter sets; hev1 does not. */
#define HVC1 MKTAG('h', 'v', 'c', '1')

void ff_mvd_join_part(AVStream *joined, const AVStream *part)
{
    AVCodecParameters *before     = joined->codecpar;
    const AVCodecParameters *next = part->codecpar;

    if (before->codec_tag != HVC1 || !next->extradata_size ||
        (before->extradata_size == next->extradata_size &&
         !memcmp(before->extradata, next->extradata, next->extradata_size)))
        return;
    av_log(NULL, AV_LOG_WARNING,
           "The parts of stream %d have different parameter sets, which its tag hvc1 does not "
           "allow; join them as .mkv files, or players may fail\n",
           joined->index);
    before->codec_tag = MKTAG('h', 'e', 'v', '1');
}

int ff_mvd_join_packet(const AVStream *joined, const AVStream *part, AVPacket *pkt)
{
    return joined->codecpar->codec_tag == HVC1 ? 0
                                               : avpriv_mvd_hevc_header_insert(part->codecpar, pkt);
}
