// The Audio element of a track, corrected from the codec's own header where they disagree.
import type { Diagnostic } from '../../../errors.js';
import { AAC_RATES } from '../../bitstream/aac.js';
import { Bits } from '../../bitstream/bits.js';
import { ascii, viewOf } from '../../../bytes/bytes.js';
import { headerWarnings, isChannelCount, isSampleRate, type AudioHeader } from '../audio-header.js';
import { tryRead } from '../container.js';
import type { ContentEncoding } from './content-encoding.js';
import { ID, floatElement, masterElement, unsignedElement, type Master } from './ebml.js';

/** By channel configuration. With 0, the stream defines its own layout. */
const AAC_CHANNELS = [undefined, 1, 2, 3, 4, 5, 6, 8];
const AAC_ESCAPE = { type: 31, rate: 15 };

/** An AudioSpecificConfig (ISO/IEC 14496-3, 1.6.2.1). HE-AAC can double its rate, and make stereo from mono. */
function readAacConfig(bits: Bits, stated: AudioHeader): Partial<AudioHeader> {
  if (bits.u(5) === AAC_ESCAPE.type) bits.skip(6);
  const index = bits.u(4);
  const rate = index === AAC_ESCAPE.rate ? bits.u(24) : AAC_RATES[index];
  const channels = AAC_CHANNELS[bits.u(4)];
  return {
    sampleRate: Math.round(stated.sampleRate) === 2 * rate ? 2 * rate : rate,
    channels: channels === 1 && stated.channels === 2 ? 2 : channels,
  };
}

function readCodecHeader(codecId: string, record: Uint8Array, stated: AudioHeader): Partial<AudioHeader> {
  const bits = new Bits(record);
  if (codecId.startsWith('A_AAC')) return readAacConfig(bits, stated);
  if (codecId === 'A_OPUS')
    return { channels: bits.skip(8 * 9).u(8), sampleRate: isSampleRate(stated.sampleRate) ? undefined : 48000 };
  if (codecId === 'A_FLAC') return { sampleRate: bits.skip(8 * 18).u(20), channels: bits.u(3) + 1 };
  const at = codecId === 'A_VORBIS' ? ascii(record, 0, 64).indexOf('\x01vorbis') : -1;
  return at < 0 ? {} : { channels: record[at + 11], sampleRate: viewOf(record).getUint32(at + 12, true) };
}

export interface AudioEntry extends AudioHeader {
  /** The corrected Audio element. Null if the format is unknown. */
  readonly element: Uint8Array | null;
}

export function readAudioEntry(entry: Master, encoding: ContentEncoding, warnings: Diagnostic[]): AudioEntry {
  const audio = entry.master(ID.audio);
  const stated = {
    sampleRate: audio.bytes(ID.sampleRate)?.length ? (audio.float(ID.sampleRate) ?? NaN) : 8000,
    channels: audio.unsigned(ID.channels) ?? 1,
  };
  const coded = tryRead("An audio codec's header", [], () => {
    const record = encoding.isKnown && !encoding.isEncrypted && encoding.codecPrivate();
    return record ? readCodecHeader(entry.text(ID.codecId), record, stated) : {};
  });
  const sampleRate = [coded?.sampleRate ?? 0, Math.round(stated.sampleRate)].find(isSampleRate);
  const channels = coded?.channels || [stated.channels].find(isChannelCount);
  warnings.push(...headerWarnings(stated, { sampleRate, channels }));
  if (!sampleRate || !channels) return { sampleRate: sampleRate ?? 0, channels: channels ?? 0, element: null };
  const outputRate = Math.round(audio.float(ID.outputSampleRate) ?? 0);
  const element = masterElement(ID.audio, [
    floatElement(ID.sampleRate, sampleRate),
    outputRate === sampleRate || outputRate === 2 * sampleRate ? floatElement(ID.outputSampleRate, outputRate) : [],
    unsignedElement(ID.channels, channels),
    audio.bytes(ID.bitDepth) ? unsignedElement(ID.bitDepth, Math.min(audio.unsigned(ID.bitDepth)!, 255)) : [],
  ]);
  return { sampleRate, channels, element };
}
