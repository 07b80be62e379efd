FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
COPY runwayseq_site runwayseq_site
COPY sequencing sequencing
COPY solver solver
COPY templates templates
COPY static static
RUN UV_PROJECT_ENVIRONMENT=/app uv sync --frozen --no-dev --no-editable --compile-bytecode

FROM python:3.11-slim
COPY --from=build /app /app
RUN useradd --create-home runwayseq && mkdir /data && chown runwayseq /data
USER runwayseq
ENV PATH=/app/bin:$PATH RUNWAYSEQ_DATA_DIR=/data PYTHONUNBUFFERED=1
# A host with another kind of processor compiles once more, when it first starts.
RUN python -c "import solver; solver.prepare()"
VOLUME /data
EXPOSE 8000
CMD ["runwayseq", "serve", "--host", "0.0.0.0"]
