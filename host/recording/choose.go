package recording

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Choose turns names, or numbers from 1, into indices of Channels. An exact
// name comes before a number, and that before a name in another case.
//
// With no names it chooses every channel that keeps amplitude, or every channel
// if all are one-bit or marks.
func (f *File) Choose(names ...string) ([]int, error) {
	if len(names) == 0 {
		if sampled := f.matching(func(c Channel) bool { return !c.OneBit && !c.Marks }); len(sampled) > 0 {
			return sampled, nil
		}
		return f.matching(func(Channel) bool { return true }), nil
	}
	var chosen []int
	for _, name := range names {
		c, err := f.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		if slices.Contains(chosen, c) {
			return nil, fmt.Errorf("channel %q is listed twice", f.channels[c].Name)
		}
		chosen = append(chosen, c)
	}
	return chosen, nil
}

// RequireAmplitude returns an error if a chosen channel is one-bit or marks.
func (f *File) RequireAmplitude(chosen []int) error {
	for _, c := range chosen {
		if f.channels[c].Marks {
			return fmt.Errorf("channel %q holds the board's blanking marks, not a signal: use a channel of its ADC lane", f.channels[c].Name)
		}
		if f.channels[c].OneBit {
			return fmt.Errorf("channel %q is a comparator's output and keeps no amplitude: use a channel of the board's ADC lane, or a recording from an amplifier", f.channels[c].Name)
		}
	}
	return nil
}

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

func (f *File) find(name string) (int, error) {
	found := f.matching(func(c Channel) bool { return c.Name == name })
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(f.channels) {
		if len(found) != 1 {
			return n - 1, nil
		}
		if found[0] != n-1 {
			f.warnings.Add("its channels have numbers for names, and those were used, not their places in the file")
		}
	}
	if len(found) == 0 {
		found = f.matching(func(c Channel) bool {
			bare, unit := format.SplitUnit(name) // as the file's header has it
			return strings.EqualFold(c.Name, name) || unit == c.Unit && strings.EqualFold(c.Name, bare)
		})
	}
	switch len(found) {
	case 0:
		all := f.matching(func(Channel) bool { return true })
		return 0, fmt.Errorf("there is no channel %q; give a name or a number from these: %s", name, f.list(all, 64))
	case 1:
		return found[0], nil
	}
	return 0, fmt.Errorf("several channels are called %q; give one by its number: %s", name, f.list(found, 64))
}

func (f *File) matching(test func(Channel) bool) []int {
	var found []int
	for i, c := range f.channels {
		if test(c) {
			found = append(found, i)
		}
	}
	return found
}

// list names channels for a message.
func (f *File) list(chosen []int, most int) string {
	var words []string
	for _, c := range chosen[:min(len(chosen), most)] {
		words = append(words, fmt.Sprintf("%d %q", c+1, f.channels[c].Name))
	}
	if len(chosen) > most {
		words = append(words, fmt.Sprintf("and %d more, which `myobit info` lists", len(chosen)-most))
	}
	return strings.Join(words, ", ")
}
