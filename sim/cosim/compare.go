package cosim

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/myobit/myobit/host/wire"
)

// Compare checks the bytes of a board's UART against those of the golden model,
// and returns the first difference.
//
// Every byte of got must belong to an intact frame, and the frames of each kind
// must equal want's, byte for byte and in order. How the kinds interleave is
// left open, since the model sends each frame the moment it falls due.
//
// A real UART is behind, so let the board run on for a while after the model has
// stopped: got may hold more frames than want, and may end in mid-frame.
func Compare(got, want []byte) error {
	gotFrames, err := framesByKind(got)
	if err != nil {
		return fmt.Errorf("the board's bytes: %w", err)
	}
	wantFrames, err := framesByKind(want)
	if err != nil {
		return fmt.Errorf("the model's bytes: %w", err)
	}
	if len(wantFrames) == 0 {
		return fmt.Errorf("the model's %d bytes hold no frame to compare with", len(want))
	}
	for _, kind := range slices.Sorted(maps.Keys(gotFrames)) {
		if wantFrames[kind] == nil {
			return fmt.Errorf("the board sent a frame of kind %c and the model none: %+v", kind, gotFrames[kind][0].frame)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(wantFrames)) {
		for i, w := range wantFrames[kind] {
			if i == len(gotFrames[kind]) {
				return fmt.Errorf("frame %d of kind %c is missing; the model sent %+v", i, kind, w.frame)
			}
			if g := gotFrames[kind][i]; !bytes.Equal(g.bytes, w.bytes) {
				return fmt.Errorf("frame %d of kind %c differs:\nboard %+v\nmodel %+v", i, kind, g.frame, w.frame)
			}
		}
	}
	return nil
}

type sentFrame struct {
	frame wire.Frame
	bytes []byte
}

func framesByKind(stream []byte) (map[wire.Kind][]sentFrame, error) {
	frames := map[wire.Kind][]sentFrame{}
	var d wire.Decoder
	d.Push(stream)
	for start := 0; ; {
		f, ok := d.Next()
		if d.Skipped() > 0 {
			return nil, fmt.Errorf("byte %d starts no intact frame", start)
		}
		if !ok {
			return frames, nil
		}
		end := len(stream) - d.Buffered()
		frames[f.Kind()] = append(frames[f.Kind()], sentFrame{f, stream[start:end]})
		start = end
	}
}
