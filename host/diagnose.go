package host

import (
	"bytes"
	"errors"
	"fmt"
	"unicode"
)

// The reasons why no board answers on a stream that is open.
var (
	ErrSilent  = errors.New("nothing answers")
	ErrBaud    = errors.New("the baud rate is wrong")
	ErrForeign = errors.New("this is not Myobit's gateware")
)

// diagnose says what the bytes that came in place of an identity point to.
func diagnose(heard []byte) error {
	// A sender at half our speed or less holds each level for two of our bits, so
	// no byte, with its start bit, has two edges in a row. One random byte in
	// eight is like that.
	stretched, text := 0, 0
	for _, b := range heard {
		if edges := b ^ b<<1; edges&(edges<<1|1) == 0 {
			stretched++
		}
		if b < unicode.MaxASCII && (b >= ' ' || unicode.IsSpace(rune(b))) {
			text++
		}
	}
	most := len(heard) - len(heard)/10
	switch {
	case len(heard) == 0:
		return fmt.Errorf("%w: load the gateware with 'myobit flash', and if the board shows two ports, use the second", ErrSilent)
	case bytes.HasPrefix(heard, query):
		return fmt.Errorf("%w: the port echoes what it is sent; load the gateware with 'myobit flash'", ErrForeign)
	case text >= most:
		return fmt.Errorf("%w: the port says %q; load the gateware with 'myobit flash'", ErrForeign, heard[:min(len(heard), 32)])
	case stretched >= most:
		return fmt.Errorf("%w: the board sends more slowly than the port listens; check the board's clock, or give the baud rate that it was built for", ErrBaud)
	}
	return fmt.Errorf("%w: bytes come, but no frames; load the gateware with 'myobit flash', or check the board's clock and baud rate", ErrForeign)
}
