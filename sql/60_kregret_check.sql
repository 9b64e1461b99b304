CREATE FUNCTION kregret_check() RETURNS TABLE (name text, value text, ok boolean)
LANGUAGE plpython3u STABLE PARALLEL UNSAFE AS $python$
@include plpython/loader.py
@include plpython/check.py
return check()
$python$;

COMMENT ON FUNCTION kregret_check() IS 'whether kregret is installed properly, and if not, what is wrong';
