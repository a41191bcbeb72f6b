package boards

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	fileVersion = 1
	maxFileSize = 1 << 20
)

// A board's words go into constraint files and command lines. These patterns
// admit nothing that either could read as syntax or as an option.
var (
	plainWord = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.:-]{0,39}$`)
	pinName   = regexp.MustCompile(`^[A-Z]{0,2}[1-9][0-9]{0,2}$`)
	tieName   = regexp.MustCompile(`^[a-z0-9_]{1,40}$`)
)

// Load reads and checks a board file.
func Load(path string) (Board, error) {
	text, err := readSmall(path)
	if err != nil {
		return Board{}, err
	}
	b, err := parse(text)
	if err != nil {
		return Board{}, fmt.Errorf("board file %s: %w", path, err)
	}
	return b, nil
}

func readSmall(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s is over %d bytes long, too long for a file of this kind", path, maxFileSize)
	}
	return bytes.TrimPrefix(text, []byte("\uFEFF")), err
}

// checkVersion reads the version alone, since a later one may differ in all else.
func checkVersion(text []byte, known int) error {
	var head struct{ Version int }
	if err := json.Unmarshal(text, &head); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			return fmt.Errorf("line %d is not JSON: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
		}
	}
	switch {
	case head.Version > known:
		return fmt.Errorf("it has version %d and this program reads version %d: update myobit", head.Version, known)
	case head.Version != known:
		return fmt.Errorf(`it must be a JSON object with "version": %d`, known)
	}
	return nil
}

func parse(text []byte) (Board, error) {
	if err := checkVersion(text, fileVersion); err != nil {
		return Board{}, err
	}
	var b Board
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&b); err != nil {
		return Board{}, fmt.Errorf("%w; `myobit boards icebreaker` prints an example", err)
	}
	if b.Name == Generic {
		return Board{}, fmt.Errorf("the name %s is kept for the board without pins: choose another", Generic)
	}
	return b, b.check()
}

// check is also run by whatever uses a Board, since a program can make one by hand.
func (b Board) check() error {
	d, known := devices[b.Device]
	switch {
	case b.IsGeneric():
		return nil
	case !plainWord.MatchString(b.Name):
		return notPlain("name", b.Name)
	case !known:
		return fmt.Errorf("the device must be one of %s, not %q", strings.Join(deviceNames(), ", "), b.Device)
	case !plainWord.MatchString(b.Package):
		return notPlain("package", b.Package)
	case d.family == ecp5 && (b.Speed < 6 || b.Speed > 8):
		return fmt.Errorf("an ECP5's speed must be 6, 7 or 8, not %d", b.Speed)
	case d.family == ice40 && b.Speed != 0:
		return fmt.Errorf("only an ECP5 has a speed grade, and %s is an iCE40", b.Device)
	case b.ClockHz < 1:
		return fmt.Errorf("clock_hz must be above 0, not %d", b.ClockHz)
	case len(b.Inputs) < 2:
		return fmt.Errorf("there must be pins for at least 2 inputs, not %d", len(b.Inputs))
	}
	if err := checkText(slices.Concat([]string{b.Title}, b.WiringNotes, b.LoadingNotes)...); err != nil {
		return err
	}
	for _, name := range b.ties() {
		if !tieName.MatchString(name) {
			return fmt.Errorf("a name in tie_high must be 1 to 40 small letters, digits or _, not %q", name)
		}
	}
	if err := b.Loader.check(); err != nil {
		return err
	}
	return b.checkPins()
}

func (b Board) ties() []string { return slices.Sorted(maps.Keys(b.TieHigh)) }

func (b Board) checkPins() error {
	// Only an input and a pin of the ADC lane may coincide.
	for _, group := range [][]Connection{b.comparators(len(b.Inputs)), b.lane(true, true)} {
		users := map[string]string{}
		for _, c := range append(b.fixed(), group...) {
			if c.Pin == (Pin{}) && c.optional() {
				continue
			}
			if !pinName.MatchString(c.Pin.Pin) {
				return fmt.Errorf(`%s needs a pin such as {"pin": "35"} or {"pin": "B10"}, not %q`, c.Signal, c.Pin.Pin)
			}
			if err := checkText(c.Header); err != nil {
				return err
			}
			if other, taken := users[c.Pin.Pin]; taken {
				return fmt.Errorf("pin %s is given to both %s and %s", c.Pin.Pin, other, c.Signal)
			}
			users[c.Pin.Pin] = c.Signal
		}
	}
	return nil
}

func (l Loader) check() error {
	for _, word := range []string{l.Board, l.Cable} {
		if word != "" && !plainWord.MatchString(word) {
			return notPlain("loader's board or cable", word)
		}
	}
	if (l.Board != "" || l.Cable != "") != (len(l.Memories) > 0) {
		return errors.New(`the loader needs a board or a cable, and "memories", such as ["flash"]`)
	}
	for _, m := range l.Memories {
		if m != Flash && m != SRAM {
			return fmt.Errorf("the loader's memories are %s and %s, not %q", Flash, SRAM, m)
		}
	}
	return nil
}

func notPlain(what, word string) error {
	return fmt.Errorf("the %s must be a letter or digit and then at most 39 letters, digits or _.:-, not %q", what, word)
}

// checkText admits any lines that cannot steer a terminal.
func checkText(lines ...string) error {
	for _, s := range lines {
		if !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
			return fmt.Errorf("titles, headers and notes must be one line of printable text, not %q", s)
		}
	}
	return nil
}
