// Package sim says what a simulated board is. Package golden has one in plain
// Go, and package cosim runs the generated Verilog as one.
package sim

// Sample is the state of a board's inputs for one sample period.
type Sample struct {
	Bits  uint64 // bit i is comparator i
	Blank bool   // the stimulator's blanking input
	// ADC holds the 12-bit codes of a scan that starts with this sample, and is
	// ignored otherwise. Channel c is converted c x Identity.ADCSkew later than
	// channel 0: give its value at that time.
	ADC [8]uint16
}

// Device is a simulated board. Its time passes only in Run. It is not safe for
// concurrent use.
type Device interface {
	// Run plays the samples, a sample period each, and returns the bytes that
	// left the UART meanwhile. They may end in mid-frame.
	Run(samples []Sample) ([]byte, error)
	// Send queues bytes for the board's receive line. They arrive at the link's
	// speed, from the start of the next Run.
	Send(p []byte)
	// Reset resets the board. Bytes in flight, either way, are lost.
	Reset() error
	Close() error
}
