package recording

import "time"

// Choose is Catalogue.Choose for the file's Channels.
func (f *File) Choose(names ...string) ([]int, error) {
	return f.channels.Choose(func(line string) { f.warnings.Add("%s", line) }, names...)
}

// RequireAmplitude returns an error if a chosen channel is one-bit or marks.
func (f *File) RequireAmplitude(chosen []int) error { return f.channels.RequireAmplitude(chosen) }

// Skew returns how much later each chosen channel was sampled than the one before
// it, for velocity.Config. Only a board's recording states that, for its ADC lane.
// It is 0 if the steps between the channels differ.
func (f *File) Skew(chosen []int) time.Duration {
	var skew time.Duration
	for i := 1; i < len(chosen); i++ {
		step := f.contents.Channels[chosen[i]].Delay - f.contents.Channels[chosen[i-1]].Delay
		if i > 1 && step != skew {
			return 0
		}
		skew = step
	}
	return skew
}
