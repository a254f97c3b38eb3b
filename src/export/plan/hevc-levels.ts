// The HEVC level of a stream, which must be declared before its bit rate is known.
import { levelForRate, type RatedLevel } from '../../codecs/hevc/levels.js';
import type { EncoderSettings } from '../environment.js';
import { PEAK_SHARE, targetBitrate } from './rates.js';

/** Null if the header is written at the end, with the measured level, or if no level is high enough. */
export const declaredLevel = (settings: EncoderSettings): RatedLevel | null =>
  settings.sendsHeaderFirst
    ? levelForRate(settings, settings.framesPerSecond, PEAK_SHARE * targetBitrate('hevc', settings))
    : null;
