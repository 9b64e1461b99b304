-- Released at commit b29560e0092841700e24a07c1d89c53937245a28
\echo Use "ALTER EXTENSION kregret UPDATE" to load this file. \quit
