// Package boards takes a design to a real FPGA: it holds the boards as data,
// writes their constraint files, runs yosys, nextpnr and the loader, and reads
// their reports. docs/reference/boards.md is the manual.
package boards

import (
	"embed"
	"fmt"
	"slices"
	"strings"
)

//go:embed data/*.json
var data embed.FS

// Generic names the board that has no device and no pins, for a core inside
// someone else's design.
const Generic = "generic"

// Board describes a board. In JSON it is a board file.
type Board struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	Title   string `json:"title,omitempty"`

	// Device and Package are as nextpnr spells them: up5k and sg48, say.
	Device  string `json:"device"`
	Package string `json:"package"`
	Speed   int    `json:"speed,omitempty"` // an ECP5's grade
	ClockHz int    `json:"clock_hz"`

	Clock  Pin `json:"clock"`
	UARTRx Pin `json:"uart_rx"` // into the FPGA
	UARTTx Pin `json:"uart_tx"` // out of the FPGA

	// A board may lack either LED.
	LEDAlive      Pin  `json:"led_alive,omitzero"`
	LEDSignal     Pin  `json:"led_signal,omitzero"`
	LEDsActiveLow bool `json:"leds_active_low"`
	// TieHigh holds pins that must be driven high, each under a name.
	TieHigh map[string]Pin `json:"tie_high,omitempty"`

	// Inputs are the comparators' pins, input 1 first.
	Inputs []Pin `json:"inputs"`
	// The pins of the blanking input and of the ADC are optional. They may be
	// among Inputs; a design that needs one pin for both is refused.
	Blank     Pin `json:"blank,omitzero"`
	ADCSelect Pin `json:"adc_cs_n,omitzero"`
	ADCClock  Pin `json:"adc_clk,omitzero"`
	ADCIn     Pin `json:"adc_din,omitzero"`
	ADCOut    Pin `json:"adc_dout,omitzero"`

	Loader Loader `json:"loader,omitzero"`
	// The notes are shown with the table of pins, and before loading.
	WiringNotes  []string `json:"wiring_notes,omitempty"`
	LoadingNotes []string `json:"loading_notes,omitempty"`
}

// Pin is a pin of the FPGA and the place where it comes out on the board.
type Pin struct {
	Pin    string `json:"pin"`
	Header string `json:"header,omitempty"`
}

// Loader says how openFPGALoader reaches a board.
type Loader struct {
	Board    string   `json:"board,omitempty"` // its -b
	Cable    string   `json:"cable,omitempty"` // its -c
	Memories []Memory `json:"memories"`        // those that can be loaded, the default first
}

// Memory is where a bitstream is loaded.
type Memory string

// The memories.
const (
	Flash Memory = "flash" // kept without power
	SRAM  Memory = "sram"  // lost with the power
)

// Names returns the names that Named knows.
func Names() []string {
	return []string{"icebreaker", "icestick", "hx8k", "upduino", "ulx3s", Generic}
}

// Named returns a built-in board.
func Named(name string) (Board, error) {
	if name == Generic {
		return Board{Version: fileVersion, Name: Generic, Title: "any FPGA"}, nil
	}
	if !slices.Contains(Names(), name) {
		return Board{}, fmt.Errorf("there is no board %q: choose one of %s, or a board file (*.json)", name, strings.Join(Names(), ", "))
	}
	text, err := data.ReadFile("data/" + name + ".json")
	if err != nil {
		return Board{}, err
	}
	return parse(text)
}

// IsGeneric reports whether b is the board that Generic names.
func (b Board) IsGeneric() bool { return b.Name == Generic && b.Device == "" }

// String returns the board's title, or else its name.
func (b Board) String() string {
	if b.Title == "" {
		return b.Name
	}
	return b.Title
}
