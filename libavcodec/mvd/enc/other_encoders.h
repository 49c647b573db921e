/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What becomes of mvdprepare's frames in an encoder that knows nothing of them.
 */

#ifndef AVCODEC_MVD_ENC_OTHER_ENCODERS_H
#define AVCODEC_MVD_ENC_OTHER_ENCODERS_H

#include "libavcodec/avcodec.h"

/** Before any video encoder opens: refuse a stack of views, and warn of a depth's lost camera. */
int ff_mvd_other_encoders_check(AVCodecContext *avctx);

/** Before it gets a frame: ask for a keyframe where the other tracks have theirs. */
void ff_mvd_other_encoders_mark_cut(AVFrame *frame);

#endif /* AVCODEC_MVD_ENC_OTHER_ENCODERS_H */
