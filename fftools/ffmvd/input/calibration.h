/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding the calibration that a device leaves in its recording, as JSON for depthconvert.
 * Each function sets *text to NULL if there is none; otherwise the caller frees it.
 */

#ifndef FFTOOLS_FFMVD_INPUT_CALIBRATION_H
#define FFTOOLS_FFMVD_INPUT_CALIBRATION_H

#include "input.h"

/** Whether a stream is the depth of an Azure Kinect, or of an Orbbec Femto in its place. */
int calibration_is_kinect_depth(const AVStream *stream);

int calibration_of_kinect(const Input *input, const AVStream *depth, char **text);
int calibration_of_record3d(const Input *input, char **text);

#endif /* FFTOOLS_FFMVD_INPUT_CALIBRATION_H */
