\echo Use "ALTER EXTENSION ktlsh UPDATE" to load this file. \quit

