// Package dense holds the dense linear algebra that several packages need and gonum lacks: an elimination
// that keeps exact zeros ([Echelon]), and the centres of a polytope ([Polytope]). Below it, package qr updates
// a QR factorization, and package kernel has the inner loops. No proof depends on any of them.
package dense
