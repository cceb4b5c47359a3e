-- A matrix is an array of vectors, one for each row.

-- The inner product of a vector with each row.
CREATE OR REPLACE FUNCTION _taste.project(v vector, matrix vector[]) RETURNS vector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN nullif(ARRAY(SELECT inner_product(v, unnest(matrix))), '{}')::vector;
END $$;

-- a × bᵀ.
CREATE OR REPLACE FUNCTION _taste.products(a vector[], b vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN ARRAY(SELECT ARRAY(SELECT inner_product(line, unnest(b)))::vector FROM (SELECT unnest(a) AS line) lines);
END $$;

CREATE OR REPLACE FUNCTION _taste.transpose(matrix vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  -- The cells stay inside the statement: a slice of a variable would copy all of them.
  RETURN ARRAY(
    SELECT ARRAY(SELECT unnest(cells[:][place:place]))::vector
    FROM (SELECT array_agg(line::real[]) AS cells FROM unnest(matrix) line) whole,
         generate_series(1, array_length(cells, 2)) place);
END $$;

-- matrixᵀ × matrix.
CREATE OR REPLACE FUNCTION _taste.gram(matrix vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_block constant int := 1024; -- rows whose columns stay in the processor's cache
BEGIN
  RETURN ARRAY(
    WITH blocks AS MATERIALIZED (
      SELECT _taste.transpose(array_agg(line)) AS columns
      FROM unnest(matrix) WITH ORDINALITY lines (line, place) GROUP BY (place - 1) / v_block ORDER BY min(place)
    )
    SELECT sum(line) FROM blocks, unnest(_taste.products(columns, columns)) WITH ORDINALITY partial (line, place)
    GROUP BY place ORDER BY place);
END $$;

CREATE OR REPLACE FUNCTION _taste.basis_vector(place int, width int) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (array_fill(0, ARRAY[place - 1]) || 1 || array_fill(0, ARRAY[width - place]))::vector;

-- The matrix W for which W × (gram + ridge·I) × Wᵀ = I, so that Wᵀ × W is that matrix's inverse.
-- A row is zero where its direction adds nothing to the earlier ones.
CREATE OR REPLACE FUNCTION _taste.whitener(gram vector[], ridge float8) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_noise constant float8 := 1e-4; -- the share of a variance that single precision cannot tell from none
  v_width int := cardinality(gram);
  v_axes vector[] := '{}'::vector[];
  v_whole float8;
  v_explained float8;
  v_axis vector;
BEGIN
  -- Gram-Schmidt is sequential.
  FOR v_place IN 1..v_width LOOP
    v_axis := _taste.basis_vector(v_place, v_width);
    v_whole := inner_product(gram[v_place], v_axis) + ridge;
    SELECT coalesce(sum(overlap ^ 2), 0), _taste.plus(v_axis, sum(_taste.scaled(axis, -overlap)))
    INTO v_explained, v_axis
    FROM (SELECT axis, inner_product(axis, gram[v_place]) AS overlap FROM unnest(v_axes) axis) earlier
    WHERE overlap ^ 2 > v_whole * 1e-14;
    v_axes := v_axes || _taste.scaled(
      v_axis, CASE WHEN v_whole - v_explained > v_whole * v_noise THEN _taste.scale(1, v_whole - v_explained)
                   ELSE 0 END);
  END LOOP;
  RETURN v_axes;
END $$;

-- right_sides × (gram + ridge·I)⁻¹.
CREATE OR REPLACE FUNCTION _taste.solve(gram vector[], ridge float8, right_sides vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN _taste.products(right_sides, _taste.gram(_taste.whitener(gram, ridge)));
END $$;

-- The matrix that best turns each input, with a 1 appended, into its output: a ridge regression. NULL for no rows.
CREATE OR REPLACE FUNCTION _taste.regress(inputs vector[], outputs vector[], ridge float8) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_inputs vector[] := _taste.transpose(ARRAY(SELECT unnest(inputs) || '[1]'::vector));
BEGIN
  RETURN _taste.solve(_taste.products(v_inputs, v_inputs), ridge, _taste.products(_taste.transpose(outputs), v_inputs));
END $$;
