// MP4, MOV, Matroska, WebM and MPEG-TS as a clip.
import { EncodedPacketSink, type InputVideoTrack } from 'mediabunny';
import { InputError } from '../errors.js';
import type { ClipInfo, LocalClip, Ratio, Timeline } from './clip.js';
import type { ContainerFacts } from './containers/container.js';
import { cropWindow } from './crop.js';
import { decodeFrames } from './decode-frames.js';
import { supportedConfig } from './decoders/webcodecs.js';
import { chooseVideoTrack, createInput } from './demuxer.js';
import { dolbyVisionRefusal, explained } from './refusals.js';
import type { Bytes } from './source.js';
import { listFrames, openVideoTrack, type VideoTrack } from './video-track.js';

function dolbyVisionOf({ container: { dolbyVision }, facts, ruling, bitstream }: VideoTrack) {
  const { transfer, range } = ruling.tagsAt(facts);
  // A remux can lose the record, but only profile 5 has Dolby's data on an untagged, full-range picture.
  const inferred = transfer === null && range === 'full' ? 5 : bitstream.codec === 'av1' ? 10 : 8;
  const profile = dolbyVision?.profile ?? (facts.dolbyVision ? inferred : null);
  const lacksBaseLayer = profile === 5 || (dolbyVision?.compatibility === 0 && dolbyVision.profile >= 10);
  return {
    dolbyVisionProfile: profile,
    refusal: lacksBaseLayer ? dolbyVisionRefusal(profile === 5 ? '5' : `${profile}.0`) : null,
  };
}

async function describePicture(track: InputVideoTrack, video: VideoTrack) {
  const { facts, container } = video;
  const { sequence } = facts;
  const chroma = sequence.chroma === '400' ? '420' : sequence.chroma;
  const interlaced = Boolean(sequence.interlaced);
  const { width, height } = cropWindow({ ...sequence, chroma, interlaced }, container.crop);
  const { num, den } = await track.getPixelAspectRatio();
  const pixelAspect: Ratio = num !== den && !container.crop ? [num, den] : (sequence.pixelAspect ?? [1, 1]);
  return {
    width,
    height,
    depth: sequence.depth,
    chroma,
    monochrome: sequence.chroma === '400',
    fieldOrder: interlaced ? (facts.fieldOrder ?? container.fieldOrder ?? 'top') : null,
    rotation: await track.getRotation(),
    flip: await track.getFlip(),
    pixelAspect,
  };
}

export async function openDemuxed(bytes: Bytes, name: string, container: ContainerFacts): Promise<LocalClip> {
  const input = createInput(bytes, container);
  try {
    const { track, codec } = await chooseVideoTrack(input, container);
    const video = await openVideoTrack(
      track,
      codec,
      container.tracks.get(track.id) ?? { codecId: codec, tags: {}, notes: [] },
    );
    const { facts, origin, ruling } = video;
    const audioTracks = await input.getAudioTracks();
    const end = (container.indexed ? null : await track.getDurationFromMetadata()) || (await track.computeDuration());
    const notes = [...container.notes, ...video.container.notes, ...ruling.notes];
    if (facts.sequence.alpha) notes.push('The alpha channel is ignored.');
    if (facts.sequence.separateFields)
      notes.push('The stream holds each field as a picture of its own, and is converted that way.');
    if (video.startsInMidGop)
      notes.push(
        'The file starts in mid-GOP. The frames before its first key frame cannot be decoded, and are left out.',
      );

    const info: ClipInfo = {
      name,
      container: container.name,
      codec,
      ...(await describePicture(track, video)),
      tags: ruling.tagsAt(facts),
      frameRate: video.frameRate,
      duration: Math.max(Math.min(end, video.end) - origin, video.frameRate[1] / video.frameRate[0]),
      origin,
      trimmed: end > video.end + video.frameRate[1] / video.frameRate[0],
      timescale: await track.getTimeResolution(),
      indexed: container.indexed,
      ...dolbyVisionOf(video),
      hdr10Plus: Boolean(facts.hdr10Plus),
      audio: await Promise.all(
        audioTracks.map(async (audio) => ({
          codec: await audio.getCodec(),
          channels: await audio.getNumberOfChannels(),
          sampleRate: await audio.getSampleRate(),
        })),
      ),
      notes,
    };

    const list = async (): Promise<Timeline> => {
      const declared = await container.declaredSize();
      const cutOff = declared > bytes.size;
      // Its own input, so that a long scan does not push the player's reads out of the cache.
      const whole = createInput(bytes, container, cutOff && container.indexed ? declared : bytes.size);
      try {
        const same = (await whole.getVideoTracks()).find(({ id }) => id === track.id)!;
        return { ...(await listFrames(new EncodedPacketSink(same), video)), cutOff };
      } catch (error) {
        throw explained(error);
      } finally {
        whole.dispose();
      }
    };
    let timeline: Promise<Timeline> | undefined;
    return {
      info,
      audioTracks,
      async *frames(request, signal) {
        if (info.refusal) throw new InputError(info.refusal);
        try {
          yield* decodeFrames(video, request, signal);
        } catch (error) {
          throw explained(error);
        }
      },
      timeline: () => (timeline ??= list()),
      canApproximate: async () => codec !== 'prores' && (await supportedConfig(video.config, true)) !== null,
      close: () => input.dispose(),
    };
  } catch (error) {
    input.dispose();
    throw explained(error);
  }
}
