"""Permutation trees and factorization."""
