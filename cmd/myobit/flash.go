package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/boards"
	"github.com/myobit/myobit/host/field"
)

func init() { commands = append(commands, newFlash) }

func newFlash() *cobra.Command {
	var boardName string
	var memory boards.Memory
	cmd := &cobra.Command{
		Use:   "flash [DIR|BITSTREAM]",
		Short: "Load a bitstream into a board with openFPGALoader",
		Long:  "Load the bitstream of a build (default: the folder " + buildFolder + ") into the board that it was built for.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var board *boards.Board
			if boardName != "" {
				b, err := findBoard(boardName)
				if err != nil {
					return err
				}
				board = &b
			}
			upload, err := boards.NewUpload(append(args, buildFolder)[0], board, memory)
			if err != nil {
				return err
			}
			for _, advice := range upload.Notes {
				note(cmd, "%s", advice)
			}
			note(cmd, "openFPGALoader %s", field.Printable(strings.Join(upload.Args, " ")))
			if err := upload.Run(cmd.Context(), cmd.ErrOrStderr()); err != nil {
				return err
			}
			what := "the bitstream"
			if upload.Report != nil {
				what = "design " + upload.Report.Design.Hash
			}
			note(cmd, "loaded %s into the %s of the %s; 'myobit selftest' checks it", what, upload.Memory, upload.Board)
			return nil
		},
	}
	cmd.Flags().StringVar(&boardName, "board", "", "the `board` or board file, for a bitstream without its report.json")
	addChoice(cmd, &memory, "memory", "where to load it; sram lasts until the power goes (default: the board's first)", boards.Flash, boards.SRAM)
	return cmd
}
