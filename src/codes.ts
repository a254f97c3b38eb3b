// The codes of errors and warnings, which docs/codes.md lists too. A released code keeps its name and its meaning.

// prettier-ignore
export type ErrorCode =
  // Arguments
  | 'invalid-argument' | 'invalid-option' | 'missing-option' | 'conflicting-options' | 'incompatible-format'
  | 'invalid-crop' | 'invalid-url' | 'invalid-environment' | 'no-such-track' | 'no-such-frame' | 'needs-seekable-input'
  | 'needs-browser' | 'disposed'
  // Input
  | 'input-not-found' | 'input-unreadable' | 'input-empty' | 'input-incomplete' | 'input-damaged' | 'input-changed'
  | 'input-encrypted' | 'unsupported-format' | 'unsupported-in-browser' | 'unsupported-in-stream' | 'camera-raw'
  | 'no-video' | 'limit-exceeded' | 'unknown-transfer' | 'unsupported-matrix' | 'unsupported-primaries'
  | 'dolby-vision-unreadable' | 'invalid-lut' | 'aspect-mismatch' | 'no-common-frames'
  // Output
  | 'output-exists' | 'output-is-input' | 'output-name-clash' | 'output-unwritable' | 'disk-full' | 'odd-size'
  | 'batch-failed' | 'size-unreachable'
  // Codecs
  | 'decoder-failed' | 'inexact-decoder' | 'audio-undecodable' | 'encoder-unavailable' | 'encoder-failed'
  | 'ffmpeg-not-found' | 'ffmpeg-failed'
  // Streams and cameras
  | 'url-unreachable' | 'url-blocked' | 'http-error' | 'http-unauthorized' | 'cors-blocked' | 'mixed-content'
  | 'invalid-playlist' | 'stream-lost' | 'camera-denied' | 'camera-not-found' | 'camera-failed' | 'insecure-context'
  // System
  | 'browser-not-found' | 'browser-failed' | 'no-webgl2' | 'no-webcodecs' | 'gpu-failed' | 'context-lost'
  | 'out-of-memory' | 'worker-failed' | 'load-failed' | 'port-unavailable' | 'aborted' | 'internal-error';

// prettier-ignore
type WarningCode =
  // Colour tags
  | 'tags-assumed' | 'tags-conflict' | 'tags-changed' | 'rgb-tag-ignored' | 'alternative-transfer-used'
  | 'siting-unsupported' | 'icc-ignored' | 'icc-partly-used' | 'metadata-implausible' | 'gain-map-ignored'
  | 'dolby-vision-applied' | 'dolby-vision-absent' | 'dolby-vision-ignored' | 'dolby-vision-reused'
  | 'enhancement-layer-ignored'
  // Light and clipping
  | 'highlights-clipped' | 'highlights-compressed' | 'above-source-peak' | 'super-whites-clipped' | 'range-clipped' | 'out-of-gamut'
  | 'source-peak-measured' | 'source-peak-sampled' | 'source-peak-not-measured' | 'light-levels-not-measured'
  // How the input is read
  | 'video-track-chosen' | 'programme-chosen' | 'container-crop' | 'chroma-upsampled' | 'alpha-ignored'
  | 'second-layer-ignored' | 'extra-images-ignored' | 'field-coded' | 'mixed-interlacing' | 'frame-rate-assumed'
  | 'frame-numbers-estimated' | 'size-changed' | 'speed-change-ignored' | 'ordered-chapters-ignored'
  | 'joined-file-ignored' | 'timestamp-discontinuity' | 'timestamps-corrected' | 'audio-format-changed'
  // Damage
  | 'input-truncated' | 'starts-mid-gop' | 'frames-missing' | 'data-lost' | 'errors-concealed' | 'ffmpeg-decode-errors'
  | 'audio-decode-errors' | 'audio-missing' | 'packets-ignored' | 'metadata-unreadable'
  // What the output loses or changes
  | 'track-dropped' | 'metadata-dropped' | 'dynamic-metadata-dropped' | 'rotation-dropped' | 'timestamps-dropped'
  | 're-encoded' | 'copied-with-changes' | 'audio-downmixed' | 'coded-progressive' | 'chroma-changed'
  | 'siting-not-stored' | 'cropped-to-even' | 'bitrate-missed' | 'quality-capped' | 'hevc-level-exceeded'
  | 'h264-level-exceeded' | 'index-at-end' | 'fewer-frames'
  | 'zip-full' | 'frame-rate-changed' | 'scaled-to-fit' | 'encoded-again' | 'larger-than-source' | 'upload-rule-unmet' | 'quality-lowered'
  // LUTs and comparisons
  | 'lut-range-assumed' | 'lut-range-clipped' | 'lut-keyword-ignored' | 'lut-needs-rgb' | 'lut-fixed-curve' | 'lut-clips-super-whites'
  | 'lut-clips-colours' | 'lut-clipping-error' | 'lut-applied' | 'lut-mismatch' | 'lut-not-used' | 'lut-pending' | 'rotation-assumed'
  | 'size-differs' | 'length-differs'
  // Streams and cameras
  | 'rendition-chosen' | 'rendition-skipped' | 'audio-rendition-ignored' | 'subtitles-ignored' | 'no-range-requests'
  | 'request-retried' | 'segment-missing' | 'segments-deleted' | 'stream-stalled' | 'stream-damaged' | 'gap-closed'
  | 'gap-kept' | 'audio-gap' | 'audio-ended' | 'audio-track-added' | 'falling-behind' | 'backlog-dropped'
  | 'frames-dropped' | 'camera-8-bit' | 'camera-no-audio'
  // Options, playback and system
  | 'option-ignored' | 'invalid-settings' | 'measurement-outdated' | 'settings-differ' | 'command-incomplete' | 'trial-failed' | 'low-storage'
  | 'maybe-converted-copy' | 'approximate-preview' | 'approximate-playback' | 'slow-decoding' | 'slow-drawing'
  | 'measuring-light' | 'reduced-resolution' | 'renderer-fallback' | 'temporary-not-removed';

/** An error that does not stop the work is reported as a warning, with its own code. */
export type Code = ErrorCode | WarningCode;
