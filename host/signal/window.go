package signal

import "fmt"

// Windower cuts blocks into windows of one length, a hop apart. The first
// window starts at the first sample, and so does the first after each gap.
type Windower struct {
	length, hop int
	window      Block // the samples gathered so far
	next        int64 // the sample expected next
	started     bool
}

// NewWindower returns a Windower for a length and a hop in samples.
func NewWindower(length, hop int) (*Windower, error) {
	if length < 1 || hop < 1 {
		return nil, fmt.Errorf("a window and its hop need at least one sample each, not %d and %d", length, hop)
	}
	return &Windower{length: length, hop: hop}, nil
}

// Push adds a block and calls emit for each window that it completes. The
// window is valid during the call, and emit must not change it.
func (w *Windower) Push(b Block, emit func(Block) error) error {
	if b.Len() == 0 {
		return nil
	}
	if !w.started {
		w.window.Data = make([][]float64, len(b.Data))
	}
	if len(b.Data) != len(w.window.Data) {
		return fmt.Errorf("a block of %d channels follows blocks of %d", len(b.Data), len(w.window.Data))
	}
	if !w.started || b.Start != w.next {
		w.drop(w.window.Len())
		w.window.Start = b.Start
	}
	w.started, w.next = true, b.End()
	for w.window.End() < b.End() {
		from := int(w.window.End() - b.Start)
		to := min(b.Len(), from+w.length-w.window.Len())
		for c, x := range b.Data {
			w.window.Data[c] = append(w.window.Data[c], x[from:to]...)
		}
		if w.window.Len() < w.length {
			break
		}
		if err := emit(w.window); err != nil {
			return err
		}
		w.drop(min(w.hop, w.length))
		w.window.Start += int64(w.hop)
	}
	return nil
}

func (w *Windower) drop(n int) {
	for c, x := range w.window.Data {
		w.window.Data[c] = x[:copy(x, x[n:])]
	}
}
