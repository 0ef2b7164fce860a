\echo Use "CREATE EXTENSION ktlsh" to load this file. \quit

