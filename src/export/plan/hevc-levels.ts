import { levelForRate, type RatedLevel } from '../../codecs/hevc/levels.js';
import type { EncoderSettings } from '../environment.js';
import { PEAK_SHARE, targetBitrate } from './rates.js';

/** The level to keep to, for a stream or a bit rate. Otherwise null, and the header gets the level that is measured. */
export const declaredLevel = (settings: EncoderSettings): RatedLevel | null =>
  settings.sendsHeaderFirst || settings.bitrate
    ? levelForRate(settings, settings.framesPerSecond, PEAK_SHARE * targetBitrate('hevc', settings))
    : null;
