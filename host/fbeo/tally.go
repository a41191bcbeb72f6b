package fbeo

// Tally sums up the frames of one channel.
type Tally struct {
	Frames, Accepted int
	MeanJ            []float64  // of the accepted frames; nil while there are none
	MeanOrder        float64    // likewise, but 0
	Reference        *Reference // of the last frame
}

// Add counts a frame.
func (t *Tally) Add(r Result) {
	t.Frames++
	t.Reference = r.Reference
	if r.Status != OK {
		return
	}
	if t.Accepted++; t.MeanJ == nil {
		t.MeanJ = make([]float64, len(r.J))
	}
	for i, j := range r.J {
		t.MeanJ[i] += (j - t.MeanJ[i]) / float64(t.Accepted)
	}
	t.MeanOrder += (float64(r.Order) - t.MeanOrder) / float64(t.Accepted)
}
