/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Recognises where a coded file was cut by stream copy.
 *
 * Such a cut keeps the packets up to some point in decoding order. Tracks whose B-frames differ
 * then end with different frames, and each lacks some that the other has. The nearest frame would
 * be a wrong depth there, and the unequal lengths are no fault.
 */

#ifndef AVUTIL_MVD_PAIRING_COPY_CUT_H
#define AVUTIL_MVD_PAIRING_COPY_CUT_H

#include "pair_lane.h"

/**
 * Look at the lane's next frame and at the master's held one, of which it has none if it has ended.
 * Both are read ahead if those differ.
 * @return 1 if they differ because of a cut; 0 if not; or an error of reading, which may be EAGAIN
 */
int ff_mvd_copy_cut_find(FFMvdPairLane *master, FFMvdPairLane *lane);

/** At a cut: whether the lane has a frame of the master's time. */
int ff_mvd_copy_cut_has_partner(const FFMvdPairLane *master, const FFMvdPairLane *lane);

/** Call it for each set. */
void ff_mvd_copy_cut_note_set(const FFMvdPairLane *master, FFMvdPairLane *lane);

#endif /* AVUTIL_MVD_PAIRING_COPY_CUT_H */
