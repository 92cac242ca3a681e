//go:build !linux

package wire

func adviseHugePages([]float64) {}
